"""What surrounds the mathematics: input checks, several outputs, scaling, tiling and LAPACK."""
