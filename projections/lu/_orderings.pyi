from projections.lu._elimination import Ordering

ORDERINGS: dict[str, type[Ordering]]
