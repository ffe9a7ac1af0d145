//! Black-box tests of the binary, the terminal and loaded libraries.
