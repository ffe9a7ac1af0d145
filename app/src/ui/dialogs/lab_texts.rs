//! What the lab form's fields start with.

use std::collections::BTreeMap;

use byzlab_engine::lab::{self, Lab, Node};
use byzlab_engine::registry::Registry;
use byzlab_plugin_api::{Kind, Manifest, Parameter, Shape};

use crate::ui::run::Setup;

/// The text of each field that a lab states.
pub fn stated_texts(lab: &Lab) -> BTreeMap<String, String> {
    let Ok(lab::Kind::Record(_, fields)) = lab.to_string().parse().map(|node: Node| node.kind)
    else {
        return BTreeMap::new();
    };
    let texts = fields
        .into_iter()
        .map(|field| (field.name, field.value.to_string()));
    texts.collect()
}

/// A text for each path into the lab, including some that only another protocol would show.
pub fn first_texts(setup: &Setup) -> BTreeMap<String, String> {
    let (registry, manifest) = (&setup.registry, &setup.scenario.protocol.manifest);
    let mut texts = stated_texts(&setup.lab);
    // Left blank, the usual network suits a protocol of any shape.
    let usual = if manifest.shape == Shape::Rounds {
        lab::Network::Lockstep
    } else {
        lab::Network::Random
    };
    if setup.lab.network == Some(usual) {
        texts.remove("network");
    }
    let Ok(protocol) = setup.scenario.protocol.text.parse::<Node>() else {
        return texts;
    };
    note_protocol("protocol", &protocol, registry, &mut texts);

    // A protocol keeps its arguments when it is taken out of a wrapper, or put into one.
    if let Some((source, _)) = wrapped_by(manifest) {
        let prefix = format!("protocol.{source}.");
        for (path, text) in texts.clone() {
            if let Some(argument) = path.strip_prefix(&prefix) {
                texts.entry(format!("protocol.{argument}")).or_insert(text);
            }
        }
        return texts;
    }
    for (source, shape) in registry
        .entries()
        .iter()
        .filter_map(|entry| wrapped_by(entry.manifest()))
    {
        let is_taken = manifest
            .parameters
            .iter()
            .any(|parameter| parameter.name == source);
        if !is_taken && [shape, Shape::Standard].contains(&manifest.shape) {
            note_protocol(
                &format!("protocol.{source}"),
                &protocol,
                registry,
                &mut texts,
            );
        }
    }
    texts
}

/// The name and shape of a protocol's first parameter, if that is another protocol.
fn wrapped_by(manifest: &Manifest) -> Option<(&str, Shape)> {
    let first = manifest.parameters.first()?;
    match first.kind {
        Kind::Protocol { shape } => Some((&first.name, shape)),
        _ => None,
    }
}

/// Takes a protocol apart into a text for each path.
fn note_protocol(
    path: &str,
    node: &Node,
    registry: &Registry,
    texts: &mut BTreeMap<String, String>,
) {
    match (&node.kind, registry.find(node.name())) {
        (lab::Kind::Record(name, fields), Ok(entry)) => {
            texts.insert(path.to_owned(), name.clone());
            for field in fields {
                let is_default = |parameter: &Parameter| {
                    parameter.name == field.name && parameter.default == field.value.to_string()
                };
                // A default stays blank, so that it does not follow the user to another protocol.
                if !entry.manifest().parameters.iter().any(is_default) {
                    note_protocol(
                        &format!("{path}.{}", field.name),
                        &field.value,
                        registry,
                        texts,
                    );
                }
            }
        }
        _ => {
            texts.insert(path.to_owned(), node.to_string());
        }
    }
}
