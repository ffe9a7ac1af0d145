//! Arguments, to and from their C form.

use std::ptr;

use super::{Offered, Recipe};
use crate::abi::{self, Bytes};
use crate::{Argument, Arguments};

/// The C form of some arguments, which borrows their text and lists.
pub(super) struct Lent<'a> {
    items: Vec<abi::Argument>,
    /// Keeps alive the arrays that `items` point into.
    _nested: Vec<Lent<'a>>,
    _borrowed: &'a Arguments,
}

impl<'a> Lent<'a> {
    pub(super) fn new(arguments: &'a Arguments) -> Self {
        let mut nested = Vec::new();
        let mut lend = |(name, argument): &'a (String, Argument)| {
            let blank = abi::Argument {
                name: Bytes::new(name),
                kind: abi::ARGUMENT_NUMBER,
                number: 0.0,
                word: Bytes::new(""),
                list: ptr::null(),
                list_len: 0,
                protocol: ptr::null(),
                arguments: abi::Arguments {
                    items: ptr::null(),
                    len: 0,
                },
            };
            match argument {
                Argument::Number(number) => abi::Argument {
                    number: *number,
                    ..blank
                },
                Argument::Word(word) => abi::Argument {
                    kind: abi::ARGUMENT_WORD,
                    word: Bytes::new(word),
                    ..blank
                },
                Argument::List(list) => abi::Argument {
                    kind: abi::ARGUMENT_LIST,
                    list: list.as_ptr(),
                    list_len: list.len(),
                    ..blank
                },
                Argument::Protocol(recipe) => {
                    let inner = Lent::new(&recipe.arguments);
                    let arguments = inner.raw();
                    nested.push(inner);
                    abi::Argument {
                        kind: abi::ARGUMENT_PROTOCOL,
                        protocol: recipe.protocol.table(),
                        arguments,
                        ..blank
                    }
                }
            }
        };
        let items = arguments.0.iter().map(&mut lend).collect();
        Self {
            items,
            _nested: nested,
            _borrowed: arguments,
        }
    }

    /// Valid for as long as `self` lives.
    pub(super) fn raw(&self) -> abi::Arguments {
        abi::Arguments {
            items: self.items.as_ptr(),
            len: self.items.len(),
        }
    }
}

/// Copies arguments out of their C form.
///
/// # Safety
/// `raw` must be valid, as the ABI describes.
pub(crate) unsafe fn read_arguments(raw: abi::Arguments) -> Arguments {
    // SAFETY: the caller's promise.
    unsafe {
        let read = |item: &abi::Argument| {
            let argument = match item.kind {
                abi::ARGUMENT_WORD => Argument::Word(item.word.text().into_owned()),
                abi::ARGUMENT_LIST => Argument::List(abi::slice(item.list, item.list_len).to_vec()),
                abi::ARGUMENT_PROTOCOL => Argument::Protocol(Recipe {
                    protocol: Offered::from_table("a protocol given as a parameter", item.protocol),
                    arguments: read_arguments(item.arguments),
                }),
                _ => Argument::Number(item.number),
            };
            (item.name.text().into_owned(), argument)
        };
        Arguments(abi::slice(raw.items, raw.len).iter().map(read).collect())
    }
}
