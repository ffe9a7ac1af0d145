//! Messages as bytes, in the postcard format.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Payload;

/// The bytes of a message.
///
/// # Panics
/// If the type's `Serialize` fails, as it does with `#[serde(flatten)]`.
#[inline]
pub fn encode(message: &impl Serialize) -> Payload {
    match postcard::serialize_with_flavor(message, Collector(Payload::default())) {
        Ok(bytes) => bytes,
        Err(error) => panic!("this type cannot be encoded: {error}"),
    }
}

/// The message that these bytes are, all of them, if they are one.
#[inline(always)]
pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    match postcard::take_from_bytes(bytes) {
        Ok((message, [])) => Some(message),
        _ => None,
    }
}

struct Collector(Payload);

impl postcard::ser_flavors::Flavor for Collector {
    type Output = Payload;

    #[inline]
    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.0.0.push(byte);
        Ok(())
    }

    #[inline]
    fn try_extend(&mut self, bytes: &[u8]) -> postcard::Result<()> {
        self.0.0.extend_from_slice(bytes);
        Ok(())
    }

    #[inline]
    fn finalize(self) -> postcard::Result<Payload> {
        Ok(self.0)
    }
}
