"""What is particular to Meyer and Held (2014): its numbers, tables and figures, made with the general core."""
