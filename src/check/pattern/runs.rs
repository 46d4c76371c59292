//! The commonest kind of pattern, such as `^[A-Z]{2}-\d+$`, is matched without an engine, whose set-up for each value
//! costs more than so short a match.

use super::parse::Node;

/// An anchored row of repeated sets, in which taking all that each can take is never wrong.
#[derive(Clone, Debug)]
pub(super) struct Runs(Vec<Run>);

#[derive(Clone, Debug)]
struct Run {
    /// By ASCII character.
    holds: [bool; 128],
    min: usize,
    max: usize,
}

impl Runs {
    pub fn of(pattern: &Node) -> Option<Self> {
        let Node::Sequence(nodes) = pattern else { return None };
        let [Node::Start, nodes @ .., Node::End] = &nodes[..] else { return None };
        let run = |node: &Node| {
            let (node, min, max) =
                if let Node::Repeat { node, min, max, .. } = node { (&**node, *min, *max) } else { (node, 1, Some(1)) };
            let Node::Set(set) = node else { return None };
            let holds =
                std::array::from_fn(|letter| set.iter().any(|(low, high)| (*low..=*high).contains(&(letter as u16))));
            Some(Run { holds, min: min as usize, max: max.map_or(usize::MAX, |max| max as usize) })
        };
        let runs: Vec<Run> = nodes.iter().map(run).collect::<Option<_>>()?;
        let is_clear = |[run, next]: &[Run; 2]| {
            run.min == run.max
                || next.min > 0 && run.holds.iter().zip(next.holds).all(|(ours, theirs)| !(*ours && theirs))
        };
        runs.array_windows().all(is_clear).then_some(Self(runs))
    }

    /// A character beyond ASCII never matches here.
    #[inline]
    pub fn is_match(&self, mut text: &[u8]) -> bool {
        for run in &self.0 {
            let taken =
                text.iter().take(run.max).take_while(|byte| run.holds.get(usize::from(**byte)) == Some(&true)).count();
            if taken < run.min {
                return false;
            }
            text = &text[taken..];
        }
        text.is_empty()
    }
}
