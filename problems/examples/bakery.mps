* A bakery plans one day: how many trays of each product give the most profit?
* Flour and butter are in kg, oven and labour in hours. The rent is 150 a day.
* At least 30 trays of bread and baguettes are on order, and at most 45 can be sold.
NAME          BAKERY
OBJSENSE
    MAX
ROWS
 N  PROFIT
 L  FLOUR
 L  BUTTER
 L  OVEN
 L  LABOUR
 G  LOAVES
COLUMNS
    BREAD     PROFIT              14   FLOUR                6
    BREAD     OVEN              0.75   LABOUR            0.25
    BREAD     LOAVES               1
    BAGUETTE  PROFIT              11   FLOUR                4
    BAGUETTE  OVEN               0.5   LABOUR             0.5
    BAGUETTE  LOAVES               1
    BRIOCHE   PROFIT              22   FLOUR                3
    BRIOCHE   BUTTER             1.5   OVEN               0.5
    BRIOCHE   LABOUR            0.75
    TART      PROFIT              30   FLOUR                2
    TART      BUTTER               1   OVEN                 1
    TART      LABOUR             1.5
RHS
    RHS       PROFIT             150   FLOUR              260
    RHS       BUTTER              30   OVEN                48
    RHS       LABOUR              40   LOAVES              30
RANGES
    RNG       LOAVES              15
BOUNDS
 LO BND       BAGUETTE             8
 UP BND       TART                12
ENDATA
