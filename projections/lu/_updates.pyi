from projections.lu._factors import Update

UPDATES: dict[str, type[Update]]
