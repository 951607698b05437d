//! Finds a value that a `match` misses, and the arms that no value reaches.
//!
//! The arms are the rows of a matrix, which is split by what its first column tests for until the
//! first row fits whatever is left. A last row of `_` is added: what reaches it is missed. A list
//! counts as empty, or as a first element and a rest.

use std::collections::BTreeMap;

use index_vec::IndexVec;

use super::example::{self, Test};
use crate::data::Data;
use crate::limits::{COVERAGE_STEPS, deeper};
use crate::program::{Pattern, PatternForm, PatternId};
use crate::types::Types;

pub(super) struct Coverage {
    /// Written as a pattern.
    pub missed: Option<String>,
    /// Positions of arms.
    pub unreachable: Vec<usize>,
}

/// `arms` are well-typed patterns, each with whether it has a guard. `None` is too much work.
pub(super) fn of(
    patterns: &IndexVec<PatternId, Pattern>,
    types: &Types,
    arms: &[(PatternId, bool)],
) -> Option<Coverage> {
    let mut search = Search {
        patterns,
        types,
        cells: Vec::new(),
        reached: vec![false; arms.len() + 1],
        path: Vec::new(),
        missed: None,
        steps_left: COVERAGE_STEPS,
    };
    let all = arms.iter().map(|&(pattern, is_guarded)| (Some((pattern, 0)), is_guarded));
    let rows = all.chain([(None, false)]).enumerate().map(|(arm, (pattern, is_guarded))| {
        search.push(Row { arm, is_guarded, first: None, tests: 0, is_asked: true }, pattern)
    });
    let rows = rows.collect();
    search.split(rows)?;
    let unreachable = (0..arms.len()).filter(|&arm| !search.reached[arm]).collect();
    Some(Coverage { missed: search.missed, unreachable })
}

/// A pattern, and how many elements of it are behind us if it is a list. `None` is `_`.
type Place = Option<(PatternId, usize)>;

/// An entry of a row. Rows share their tails.
struct Cell {
    test: Option<Test>,
    place: Place,
    next: Option<usize>,
}

#[derive(Clone, Copy)]
struct Row {
    arm: usize,
    is_guarded: bool,
    first: Option<usize>,
    /// How many of its cells test for something.
    tests: usize,
    /// False if another branch of the search finds out as well whether the arm is reached.
    is_asked: bool,
}

struct Search<'a> {
    patterns: &'a IndexVec<PatternId, Pattern>,
    types: &'a Types,
    cells: Vec<Cell>,
    reached: Vec<bool>,
    /// The values that this branch is about: their forms in prefix order, with `None` for any.
    path: Vec<Option<Test>>,
    missed: Option<String>,
    steps_left: usize,
}

impl Search<'_> {
    /// Puts a cell in front of `row`.
    fn push(&mut self, row: Row, mut place: Place) -> Row {
        let test = loop {
            let Some((pattern, skipped)) = place else { break None };
            break match &self.patterns[pattern].form {
                PatternForm::Any | PatternForm::Bind(_) | PatternForm::Hole(_) => None,
                PatternForm::Literal(data) => Some(Test::Literal(data.clone())),
                PatternForm::Tuple(parts) => Some(Test::Tuple(parts.len())),
                PatternForm::Construct(id, _) => Some(Test::Variant(id.declaration, id.position)),
                PatternForm::List { first, .. } if skipped < first.len() => {
                    Some(Test::FirstAndRest)
                }
                PatternForm::List { rest: None, .. } => Some(Test::Empty),
                PatternForm::List { rest: Some(rest), .. } => {
                    place = Some((*rest, 0));
                    continue;
                }
            };
        };
        let tests = row.tests + usize::from(test.is_some());
        self.cells.push(Cell { place: place.filter(|_| test.is_some()), test, next: row.first });
        Row { first: Some(self.cells.len() - 1), tests, ..row }
    }

    /// Replaces the first cell of `row` with its `count` parts.
    fn open(&mut self, row: Row, count: usize) -> Row {
        let Some(&Cell { place, next, .. }) = row.first.map(|first| &self.cells[first]) else {
            return row;
        };
        let rest = Row { first: next, tests: row.tests - usize::from(place.is_some()), ..row };
        (0..count).rfold(rest, |row, position| {
            let part = place.and_then(|(pattern, skipped)| match &self.patterns[pattern].form {
                PatternForm::List { first, .. } if position == 0 => Some((first[skipped], 0)),
                PatternForm::List { .. } => Some((pattern, skipped + 1)),
                PatternForm::Tuple(parts) | PatternForm::Construct(_, parts) => {
                    parts.get(position).map(|&part| (part, 0))
                }
                _ => None,
            });
            self.push(row, part)
        })
    }

    fn split(&mut self, mut rows: Vec<Row>) -> Option<()> {
        if let Some(last) = rows.iter().position(|row| row.tests == 0 && !row.is_guarded) {
            rows.truncate(last + 1);
        }
        let fitting = rows.iter().take_while(|row| row.tests == 0).count();
        for row in rows.drain(..fitting) {
            if !std::mem::replace(&mut self.reached[row.arm], true)
                && row.arm + 1 == self.reached.len()
            {
                self.missed = Some(example::written(self.types, &self.path));
            }
        }
        while rows.pop_if(|row| !row.is_asked || self.reached[row.arm]).is_some() {}
        if rows.is_empty() {
            return Some(());
        }
        let (mut testing, mut others) = (BTreeMap::<Test, Vec<Row>>::new(), Vec::new());
        for row in rows {
            match row.first.and_then(|first| self.cells[first].test.clone()) {
                Some(test) => testing.entry(test).or_default().push(row),
                None => others.push(row),
            }
        }
        let untested = self.untested(&testing);
        if testing.is_empty() || untested.is_some() {
            self.branch(untested, 0, others.clone())?;
            // A row that is reached with a form that some row tests for is also reached without.
            for row in &mut others {
                row.is_asked = false;
            }
        }
        for (test, rows) in testing {
            let rows = itertools::merge_join_by(rows, others.iter().copied(), |a, b| a.arm < b.arm);
            let count = test.parts(self.types);
            self.branch(Some(test), count, rows.map(|row| row.into_inner()).collect())?;
        }
        Some(())
    }

    /// Goes on with the values of the form `test`, of which `count` parts become columns.
    fn branch(&mut self, test: Option<Test>, count: usize, rows: Vec<Row>) -> Option<()> {
        let parts = test.as_ref().map_or(0, |test| test.parts(self.types));
        self.steps_left = self.steps_left.checked_sub(rows.len() * (count + 1) + parts)?;
        let (cells, path) = (self.cells.len(), self.path.len());
        self.path.push(test);
        self.path.resize(path + 1 + parts - count, None);
        let rows = rows.into_iter().map(|row| self.open(row, count)).collect();
        deeper(|| self.split(rows))?;
        self.cells.truncate(cells);
        self.path.truncate(path);
        Some(())
    }

    /// A form of the column's type that no row tests for.
    fn untested(&self, testing: &BTreeMap<Test, Vec<Row>>) -> Option<Test> {
        let among = |mut all: &mut dyn Iterator<Item = Test>| {
            Iterator::find(&mut all, |test| !testing.contains_key(test))
        };
        match *testing.keys().next()? {
            Test::Tuple(_) => None,
            Test::Empty | Test::FirstAndRest => {
                among(&mut [Test::Empty, Test::FirstAndRest].into_iter())
            }
            Test::Variant(id, _) => {
                let count = self.types.declarations[id].variants.len();
                among(&mut (0..count).map(|position| Test::Variant(id, position)))
            }
            Test::Literal(Data::Bool(_)) => {
                among(&mut [false, true].map(Data::Bool).map(Test::Literal).into_iter())
            }
            Test::Literal(Data::Int(_)) => among(&mut (0..).map(Data::Int).map(Test::Literal)),
            Test::Literal(_) => {
                let texts = (0..).map(|length| Data::Str("a".repeat(length).into()));
                among(&mut texts.map(Test::Literal))
            }
        }
    }
}
