c A filter. An arc carries the running time of its source, then its number of delays.
c The largest ratio of a cycle is the least time between two samples.
p filter 4 5
a 1 2 2 1
a 2 1 4 0
a 1 3 2 2
a 3 4 5 0
a 4 1 3 1
