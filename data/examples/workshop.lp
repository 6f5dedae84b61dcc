\ Tables and chairs for one week. Variables are at least 0 unless Bounds says otherwise.
Maximize
 profit: 30 tables + 12 chairs
Subject To
 wood: 2.5 tables + 0.8 chairs <= 100
 sets: chairs - 4 tables >= 0
Bounds
 5 <= tables <= 20
End
