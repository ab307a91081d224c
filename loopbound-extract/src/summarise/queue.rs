//! Runs tasks in parallel, each as soon as the functions that it calls are solved.
//!
//! Which hidden callees a task finds solved depends on the threads, but no result does. An attempt
//! that misses none is the same whenever it is made. One that does is repeated until all that it
//! misses stay unsolved, and then it is the attempt that would be made last.

use std::collections::BinaryHeap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use super::function::Missing;
use crate::types::FnId;
use crate::workspace::Workspace;

/// Functions that are solved at once.
pub(super) struct Task {
    pub functions: Vec<FnId>,
    /// What they are known to call outside their recursive group, and is not solved yet.
    pub callees: Vec<FnId>,
    /// Of the tasks that are ready, the most urgent goes first.
    pub urgency: usize,
}

/// Solves the task with this number, or tells which calls stand in the way.
type Attempt<'a> = &'a (dyn Fn(usize) -> Result<(), Missing> + Sync);

/// Gives the calls of unsolved functions that the remaining tasks came upon.
pub(super) fn run(tasks: &[Task], workspace: &Workspace, attempt: Attempt<'_>) -> Missing {
    let mut state = State {
        tasks,
        awaited: vec![0; tasks.len()],
        missing: vec![Missing::new(); tasks.len()],
        ..State::default()
    };
    for (number, task) in tasks.iter().enumerate() {
        state.wait_for(number, task.callees.iter().copied());
    }
    let queue = Queue(Mutex::new(state), attempt);
    loop {
        let ready = queue.state().release_outdated();
        match ready {
            0 => return queue.state().missing.concat(),
            _ if workspace.in_procedural_macro => while queue.run_next().is_some() {},
            _ => rayon::scope(|scope| queue.spawn(scope, ready)),
        }
    }
}

struct Queue<'a>(Mutex<State<'a>>, Attempt<'a>);

impl<'a> Queue<'a> {
    fn state(&self) -> MutexGuard<'_, State<'a>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn spawn<'s>(&'s self, scope: &rayon::Scope<'s>, ready: usize) {
        for _ in 0..ready {
            scope.spawn(|scope| self.spawn(scope, self.run_next().unwrap_or(0)));
        }
    }

    /// Gives the number of tasks that have become ready by it.
    fn run_next(&self) -> Option<usize> {
        let (_, number) = self.state().ready.pop()?;
        let outcome = self.1(number);
        let mut state = self.state();
        let before = state.ready.len();
        match outcome {
            Ok(()) => state.finish(number),
            Err(missing) => {
                state.wait_for(number, missing.iter().map(|&(_, callee)| callee));
                state.missing[number] = missing;
            }
        }
        Some(state.ready.len() - before)
    }
}

#[derive(Default)]
struct State<'a> {
    tasks: &'a [Task],
    /// Urgency and number.
    ready: BinaryHeap<(usize, usize)>,
    /// How often each task stands in `waiting`.
    awaited: Vec<usize>,
    waiting: FxHashMap<FnId, Vec<usize>>,
    solved: FxHashSet<FnId>,
    /// From the last attempt of each task that waits.
    missing: Vec<Missing>,
}

impl State<'_> {
    fn wait_for(&mut self, number: usize, callees: impl Iterator<Item = FnId>) {
        for callee in callees.filter(|callee| !self.solved.contains(callee)) {
            self.waiting.entry(callee).or_default().push(number);
            self.awaited[number] += 1;
        }
        if self.awaited[number] == 0 {
            self.ready.push((self.tasks[number].urgency, number));
        }
    }

    fn finish(&mut self, number: usize) {
        self.missing[number].clear();
        for &function in &self.tasks[number].functions {
            self.solved.insert(function);
            for caller in self.waiting.remove(&function).unwrap_or_default() {
                self.awaited[caller] -= 1;
                if self.awaited[caller] == 0 {
                    self.ready.push((self.tasks[caller].urgency, caller));
                }
            }
        }
    }

    /// Readies the tasks that missed something which has been solved since. Gives how many are ready.
    fn release_outdated(&mut self) -> usize {
        for (number, missing) in self.missing.iter().enumerate() {
            if missing
                .iter()
                .any(|(_, callee)| self.solved.contains(callee))
            {
                for (_, callee) in missing {
                    let callers = self.waiting.get_mut(callee).into_iter();
                    callers.for_each(|callers| callers.retain(|&caller| caller != number));
                }
                self.awaited[number] = 0;
                self.ready.push((self.tasks[number].urgency, number));
            }
        }
        self.ready.len()
    }
}
