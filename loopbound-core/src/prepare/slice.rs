//! Keeps the commands whose results are live, walking backwards from the end.

use super::{Assignment, Count, Dependence, Loop, LoopId, Normalised, Slice, Statement};
use crate::budget::Budget;
use crate::language::Node;
use crate::var_set::VarSet;
use crate::{Command, Expr, Undecided, Var};
use rustc_hash::FxHashMap;

impl Normalised {
    pub(crate) fn slice(&self, result: Var, budget: &mut Budget) -> Result<Slice, Undecided> {
        budget.spend(self.var_count / 16)?;
        let mut slicer = Slicer {
            renamed: vec![None; self.var_count],
            originals: Vec::new(),
            heads: FxHashMap::default(),
            loops: 0,
            budget,
        };
        let mut live = VarSet::from_iter([slicer.rename(result)]);
        let body = slicer.block(&self.body, &mut live)?;
        let written = Footprint::of(&body).written.iter().collect();
        let dependence = Dependence::new(&body, slicer.originals.len());
        Ok(Slice {
            body,
            originals: slicer.originals,
            written,
            dependence,
        })
    }
}

struct Slicer<'a> {
    renamed: Vec<Option<Var>>,
    originals: Vec<Var>,
    /// What was live at each loop's head on the last visit, by the address of its body. Starting
    /// from there keeps nested loops from taking exponentially many passes.
    heads: FxHashMap<*const Command, VarSet>,
    loops: u32,
    budget: &'a mut Budget,
}

impl Slicer<'_> {
    fn rename(&mut self, var: Var) -> Var {
        *self.renamed[var.index()].get_or_insert_with(|| {
            self.originals.push(var);
            Var(self.originals.len() as u32 - 1)
        })
    }

    /// The slice's name for `var`, if it is live; an assignment to it ends that.
    fn overwrite(&self, var: Var, live: &mut VarSet) -> Option<Var> {
        self.renamed[var.index()].filter(|&var| live.remove(var))
    }

    /// Turns `live` from what is live after `block` into what is live before it.
    fn block(&mut self, block: &[Command], live: &mut VarSet) -> Result<Vec<Statement>, Undecided> {
        self.budget.spend(1 + block.len())?;
        let mut kept = Vec::new();
        for command in block.iter().rev() {
            kept.extend(match command {
                Command::Skip => None,
                Command::Assign(var, value) | Command::WeakAssign(var, value) => {
                    match self.overwrite(*var, live) {
                        Some(target) => Some(self.assignment(target, value, live)?),
                        None => None,
                    }
                }
                Command::Havoc(var) => self.overwrite(*var, live).map(Statement::Havoc),
                Command::Choose(blocks) => self.choose(blocks, live)?,
                Command::Loop(count, body) => self.repeat(count, body, live)?,
            });
        }
        kept.reverse();
        Ok(kept)
    }

    fn assignment(
        &mut self,
        target: Var,
        value: &Expr,
        live: &mut VarSet,
    ) -> Result<Statement, Undecided> {
        let (mut cost, mut last_reads) = (1, Vec::new());
        let value = value.map_vars(&mut |var| {
            let var = self.rename(var);
            cost += 1;
            if live.insert(var) && var != target {
                last_reads.push(var);
            }
            var
        });
        self.budget.spend(16 * cost)?;
        Ok(Statement::Assign(Assignment {
            target,
            value,
            cost,
            last_reads,
        }))
    }

    fn choose(
        &mut self,
        blocks: &[Vec<Command>],
        live: &mut VarSet,
    ) -> Result<Option<Statement>, Undecided> {
        if blocks.is_empty() {
            return Ok(None);
        }
        self.budget.spend(blocks.len() * (2 + live.words() / 2))?;
        let after = std::mem::take(live);
        let mut branches = Vec::with_capacity(blocks.len());
        for block in blocks {
            let mut before = after.clone();
            branches.push(self.block(block, &mut before)?);
            live.add_all(&before);
        }
        Ok(branches
            .iter()
            .any(|branch| !branch.is_empty())
            .then(|| Statement::Choose(branches, after)))
    }

    /// Each pass but the last makes another variable live at the head.
    fn repeat(
        &mut self,
        count: &Expr,
        commands: &[Command],
        live: &mut VarSet,
    ) -> Result<Option<Statement>, Undecided> {
        let mut head = self
            .heads
            .get(&commands.as_ptr())
            .cloned()
            .unwrap_or_default();
        head.add_all(live);
        let (count, body) = loop {
            self.budget.spend(4 + head.words())?;
            let mut before = head.clone();
            let body = self.block(commands, &mut before)?;
            if body.is_empty() {
                return Ok(None);
            }
            let count = match count.0 {
                Node::Var(var) => Count::Var(self.rename(var)),
                _ => Count::Fixed(count.as_constant().unwrap_or(u64::MAX)),
            };
            if let Count::Var(var) = count {
                before.insert(var);
            }
            if before.is_subset(&head) {
                break (count, body);
            }
            head.add_all(&before);
        };
        self.heads.insert(commands.as_ptr(), head.clone());
        let Footprint {
            written,
            mut read,
            only_adds,
        } = Footprint::of(&body);
        if let Count::Var(var) = count {
            read.insert(var);
        }
        let read: Vec<Var> = read.iter().filter(|&var| !written.contains(var)).collect();
        let written: Vec<Var> = written.iter().collect();
        self.budget.spend(32 + read.len() + written.len())?;
        self.loops += 1;
        let live_after = std::mem::replace(live, head.clone());
        let id = LoopId(self.loops);
        Ok(Some(Statement::Loop(Box::new(Loop {
            id,
            count,
            body,
            written,
            read,
            live: head,
            live_after,
            only_adds,
        }))))
    }
}

struct Footprint {
    written: VarSet,
    read: VarSet,
    only_adds: bool,
}

impl Footprint {
    fn of(block: &[Statement]) -> Footprint {
        let mut footprint = Footprint {
            written: VarSet::default(),
            read: VarSet::default(),
            only_adds: true,
        };
        footprint.add(block);
        footprint
    }

    fn add(&mut self, block: &[Statement]) {
        for statement in block {
            match statement {
                Statement::Assign(Assignment { target, value, .. }) => {
                    self.written.insert(*target);
                    value.for_each_var(&mut |var| _ = self.read.insert(var));
                    let own = Expr::from(*target);
                    self.only_adds &= matches!(&value.0, Node::Sum(parts) if parts.contains(&own));
                }
                Statement::Havoc(target) => {
                    self.written.insert(*target);
                    self.only_adds = false;
                }
                Statement::Choose(branches, _) => {
                    branches.iter().for_each(|branch| self.add(branch))
                }
                Statement::Loop(inner) => {
                    inner
                        .written
                        .iter()
                        .for_each(|&var| _ = self.written.insert(var));
                    inner.read.iter().for_each(|&var| _ = self.read.insert(var));
                    self.only_adds &= inner.only_adds;
                }
            }
        }
    }
}
