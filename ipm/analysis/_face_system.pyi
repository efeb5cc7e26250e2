from enum import IntFlag

class Finding(IntFlag):
    MANY_POINTS = 1
    MANY_DUALS = 2
    WEAK_BOUND = 4
    SINGULAR = 8
    NO_INTERIOR = 16
    ENDLESS_FACE = 32
    NO_CENTRE = 64
    TOO_SLIGHT = 128
