"""Projections on a block-angular matrix whose blocks are spread over MPI ranks.

Each rank has a *part*: its own blocks, and the *band* of linking rows and linking columns. A vector is split in the
same way. Its entries in the band count on rank 0 and are zero on the others, so a sum over the ranks is the whole sum.
"""
