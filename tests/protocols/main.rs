//! The protocols, tested against their theorems and their papers' figures.

mod bracha;
mod cloture;
mod cloture_refinement;
mod cloture_split_vote;
mod compiled;
mod compiled_filter;
mod compiled_refinement;
mod crash;
mod eig;
mod paced;
mod trial;
mod validation;

mod engine;
mod paxos;
