"""What the space is: bases, spectra, Matérn kernels and RKHS norms."""
