//! Serde.

use byzlab_plugin_api::Plugin;

/// This plugin's protocols.
pub fn plugin() -> Plugin {
    Plugin::new("approximate")
}
