//! Reads a table on all cores, and hands the results over in file order.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use super::{Batch, Table};
use crate::diagnostic::Result;

/// What to do with each batch of a table. Batches are numbered from 0, the same way each time a file is read.
pub(crate) trait Visitor: Sync {
    /// What one thread keeps from batch to batch.
    type Scratch: Default;
    type Output: Send;

    /// Whether a batch is worth decoding. `None` ends the scan.
    fn wants(&self, _number: usize) -> Option<bool> {
        Some(true)
    }

    fn visit(&self, number: usize, batch: &Batch, scratch: &mut Self::Scratch) -> Self::Output;
}

struct Queue<T, F> {
    next: usize,
    waiting: BTreeMap<usize, Result<Option<T>>>,
    merge: F,
    outcome: Result<()>,
}

impl Table {
    /// Visits every batch, and merges the outputs in order. On a fault in the file, all before it has been merged.
    pub fn scan<V: Visitor>(self, visitor: &V, merge: impl FnMut(V::Output) + Send) -> Result<()> {
        let Self { reader, finisher, .. } = self;
        let reader = Mutex::new((reader, 0));
        let queue = Mutex::new(Queue { next: 0, waiting: BTreeMap::new(), merge, outcome: Ok(()) });
        let is_over = AtomicBool::new(false);
        let step = |batch: &mut Batch, scratch: &mut V::Scratch| {
            let (number, read) = {
                let (reader, count) = &mut *reader.lock().unwrap_or_else(PoisonError::into_inner);
                if is_over.load(Ordering::Relaxed) || visitor.wants(*count).is_none() {
                    return false;
                }
                batch.clear(finisher.width);
                let read = reader.read(batch);
                is_over.fetch_or(!matches!(read, Ok(true)), Ordering::Relaxed);
                *count += 1;
                (*count - 1, read)
            };
            let output = read.and_then(|has_rows| match has_rows && visitor.wants(number) == Some(true) {
                true => finisher.finish(batch).map(|()| Some(visitor.visit(number, batch, scratch))),
                false => Ok(None),
            });
            is_over.fetch_or(output.is_err(), Ordering::Relaxed);
            let queue = &mut *queue.lock().unwrap_or_else(PoisonError::into_inner);
            queue.waiting.insert(number, output);
            while queue.outcome.is_ok()
                && let Some(output) = queue.waiting.remove(&queue.next)
            {
                queue.outcome = output.map(|output| output.into_iter().for_each(&mut queue.merge));
                queue.next += 1;
            }
            true
        };
        let (mut batch, mut scratch) = Default::default();
        // A small file is over before any thread is started.
        if (0..3).all(|_| step(&mut batch, &mut scratch)) {
            std::thread::scope(|scope| {
                for _ in 1..std::thread::available_parallelism().map_or(1, usize::from) {
                    // Under a cap on threads or memory, the others do the work of one that cannot start.
                    _ = std::thread::Builder::new().spawn_scoped(scope, || {
                        let (mut batch, mut scratch) = Default::default();
                        while step(&mut batch, &mut scratch) {}
                    });
                }
                while step(&mut batch, &mut scratch) {}
            });
        }
        queue.into_inner().unwrap_or_else(PoisonError::into_inner).outcome
    }
}
