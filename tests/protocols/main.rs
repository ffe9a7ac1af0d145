//! The protocols, tested against their theorems and their papers' figures.

mod bracha;
mod compiled;
mod compiled_filter;
mod compiled_refinement;
mod crash;
mod trial;
mod validation;
