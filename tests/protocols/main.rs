//! The protocols, tested against their theorems and their papers' figures.
