//! Values to put in messages, which refuse to decode as anything illegal.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::{Deref, Not};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use smallvec::SmallVec;

/// 0 or 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Bit {
    /// 0, the default.
    #[default]
    Zero,
    /// 1.
    One,
}

impl Bit {
    /// Both bits.
    pub const BOTH: [Self; 2] = [Self::Zero, Self::One];

    /// The bit that an input or a decision stands for.
    #[inline]
    pub fn from_value(value: f64) -> Self {
        Self::from(value != 0.0)
    }

    /// The bit as an input or a decision.
    #[inline]
    pub fn value(self) -> f64 {
        f64::from(self as u8)
    }

    /// Its position in a tally of two counts.
    #[inline]
    pub fn index(self) -> usize {
        self as usize
    }
}

impl From<bool> for Bit {
    #[inline]
    fn from(is_one: bool) -> Self {
        if is_one { Self::One } else { Self::Zero }
    }
}

impl Not for Bit {
    type Output = Self;

    fn not(self) -> Self {
        Self::from(self == Self::Zero)
    }
}

impl fmt::Display for Bit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.index().fmt(f)
    }
}

impl Serialize for Bit {
    #[inline]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u8(*self as u8)
    }
}

impl<'de> Deserialize<'de> for Bit {
    #[inline]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match u8::deserialize(deserializer)? {
            0 => Ok(Self::Zero),
            1 => Ok(Self::One),
            _ => Err(de::Error::custom("a bit is 0 or 1")),
        }
    }
}

/// A finite number. Prefer it to `f64` in messages: it sorts, and a liar's NaN does not decode.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[serde(transparent)]
pub struct Real(f64);

impl Real {
    /// The number, unless it is NaN or infinite.
    #[inline]
    pub fn new(value: f64) -> Option<Self> {
        // Adding 0 turns -0 into 0, so that equal numbers have equal bytes.
        value.is_finite().then_some(Self(value + 0.0))
    }

    /// The nearest finite number, or 0 for NaN. Inputs are always finite.
    #[inline]
    pub fn saturating(value: f64) -> Self {
        Self::new(value.clamp(f64::MIN, f64::MAX)).unwrap_or_default()
    }

    /// The number.
    #[inline]
    pub fn get(self) -> f64 {
        self.0
    }
}

impl Eq for Real {}

impl Ord for Real {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl PartialOrd for Real {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Real {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.to_bits().hash(state);
    }
}

impl fmt::Display for Real {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Plain notation would spell 1e308 out in full.
        if self.0 == 0.0 || (1e-5..1e15).contains(&self.0.abs()) {
            self.0.fmt(f)
        } else {
            fmt::LowerExp::fmt(&self.0, f)
        }
    }
}

impl<'de> Deserialize<'de> for Real {
    #[inline]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::new(f64::deserialize(deserializer)?)
            .ok_or_else(|| de::Error::custom("NaN and infinities are not values"))
    }
}

/// Encoded bytes, such as another protocol's message carried inside one's own.
#[derive(Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Payload(pub(crate) SmallVec<[u8; 32]>);

impl Clone for Payload {
    #[inline]
    fn clone(&self) -> Self {
        Self::from(&**self)
    }
}

impl From<&[u8]> for Payload {
    #[inline]
    fn from(bytes: &[u8]) -> Self {
        Self(SmallVec::from_slice(bytes))
    }
}

impl Deref for Payload {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl Serialize for Payload {
    #[inline]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(self)
    }
}

impl<'de> Deserialize<'de> for Payload {
    #[inline]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor;

        impl de::Visitor<'_> for Visitor {
            type Value = Payload;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("bytes")
            }

            #[inline]
            fn visit_bytes<E: de::Error>(self, bytes: &[u8]) -> Result<Payload, E> {
                Ok(Payload::from(bytes))
            }
        }

        deserializer.deserialize_bytes(Visitor)
    }
}
