//! Makes a missed trial small. All the simpler forms of a trial are judged in one batch.

use super::derive::{Batch, Node, Trial};
use super::grammar;
use super::judge::{Miss, Tools};

/// A batch of one trial that is still missed, and the account of that miss.
///
/// A miss that needs the other trials of its batch stays as it is.
pub fn shrink(tools: &Tools, batch: &Batch, miss: &Miss) -> Result<(Batch, String), String> {
    let (mut trial, mut account) = (batch.trials[miss.trial].clone(), miss.account.clone());
    loop {
        let candidates = batch.with_trials(simpler(&trial));
        let misses = if candidates.trials.is_empty() { Vec::new() } else { tools.judge(&candidates)?.misses };
        match misses.into_iter().min_by_key(|miss| size(&candidates.trials[miss.trial])) {
            Some(miss) => (trial, account) = (candidates.trials[miss.trial].clone(), miss.account),
            None => return Ok((batch.with_trials(vec![trial]), account)),
        }
    }
}

fn size(trial: &Trial) -> (usize, usize, usize) {
    let nodes = trial.root.descendants();
    (trial.features().len(), nodes.len(), nodes.iter().flat_map(|node| &node.delays).sum())
}

fn simpler(trial: &Trial) -> Vec<Trial> {
    let roots = variants(&trial.root).into_iter().chain([trial.root.clone()]);
    let subjects = [grammar::simplest("subject"), trial.subject];
    let mut found = Vec::new();
    for candidate in roots.flat_map(|root| subjects.map(|subject| Trial { subject, root: root.clone() })) {
        let suits = candidate.productions().iter().all(|production| production.suits(candidate.subject));
        if suits && size(&candidate) < size(trial) && !found.contains(&candidate) {
            found.push(candidate);
        }
    }
    found
}

/// The node with one part of it replaced: by the simplest of its kind, by itself with simple holes, or by a part of it.
fn variants(node: &Node) -> Vec<Node> {
    let kind = node.production.kind;
    let mut found = vec![Node::simplest(grammar::simplest(kind)), Node::simplest(node.production)];
    let below = node.descendants().into_iter().skip(1);
    found.extend(below.clone().filter(|other| other.production.kind == kind).cloned());
    // The simplest production around this one's parts.
    let mut plain = Node::simplest(grammar::simplest(kind));
    for child in &mut plain.children {
        if let Some(other) = below.clone().find(|other| other.production.kind == child.production.kind) {
            *child = other.clone();
        }
    }
    found.push(plain);
    for (index, child) in node.children.iter().enumerate() {
        found.extend(variants(child).into_iter().map(|variant| {
            let mut whole = node.clone();
            whole.children[index] = variant;
            whole
        }));
    }
    found
}
