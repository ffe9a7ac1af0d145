//! The protocols, tested against their theorems and their papers' figures.

mod trial;
mod validation;
