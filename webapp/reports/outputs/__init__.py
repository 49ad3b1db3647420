"""What leaves afscreen as a file. Each output is a function of one ``Report``."""
