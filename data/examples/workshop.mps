* The constraints of workshop.lp.
NAME          WORKSHOP
ROWS
 N  profit
 L  wood
 G  sets
COLUMNS
    tables    profit    -30            wood      2.5
    tables    sets      -4
    chairs    profit    -12            wood      0.8
    chairs    sets      1
RHS
    RHS       wood      100
BOUNDS
 LO BND       tables    5
 UP BND       tables    20
ENDATA
