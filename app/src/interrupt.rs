//! Ctrl-C ends a command at once, except while some work has asked to wind up first.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{SigId, flag, low_level};

const SIGNALS: [i32; 2] = [SIGINT, SIGTERM];

static ENDS_AT_ONCE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(AtomicBool::new(true)));

/// Call once before any [`Interrupt`], unless the signals are handled otherwise, as in the UI.
pub fn install() {
    for signal in SIGNALS {
        // If this fails, the signal keeps its default, which also ends the process.
        let _ = flag::register_conditional_default(signal, Arc::clone(&ENDS_AT_ONCE));
    }
}

/// While this lives, a first Ctrl-C only raises a flag. A second ends the process.
pub struct Interrupt {
    flag: Arc<AtomicBool>,
    handlers: Vec<SigId>,
    ended_at_once: bool,
}

impl Interrupt {
    /// Starts to catch Ctrl-C.
    pub fn catch() -> Self {
        let raised = Arc::new(AtomicBool::new(false));
        let register = |signal| {
            let second = flag::register_conditional_default(signal, Arc::clone(&raised));
            [second, flag::register(signal, Arc::clone(&raised))]
        };
        let handlers = SIGNALS.into_iter().flat_map(register).flatten().collect();
        Self {
            flag: raised,
            handlers,
            ended_at_once: ENDS_AT_ONCE.swap(false, Ordering::SeqCst),
        }
    }

    /// Turns true at Ctrl-C.
    pub fn flag(&self) -> &Arc<AtomicBool> {
        &self.flag
    }
}

impl Drop for Interrupt {
    fn drop(&mut self) {
        ENDS_AT_ONCE.store(self.ended_at_once, Ordering::SeqCst);
        for &handler in &self.handlers {
            low_level::unregister(handler);
        }
    }
}
