//! What the bundled plugins share.
