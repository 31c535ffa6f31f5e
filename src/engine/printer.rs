//! The rows of one solved d: each is generated, verified and printed.

use std::borrow::Cow;
use std::f64::consts::LN_10;
use std::ops::Range;

use rug::{Assign, Integer};

use super::speller::Speller;
use crate::column::Source;
use crate::column::value::Value;
use crate::equation::failure::{Failure, Result};
use crate::equation::family::Family;
use crate::equation::method::Rows;
use crate::equation::problem::{Need, Problem, Verify};
use crate::equation::row::{Known, Row};
use crate::equation::solved::{Solutions, Solved};
use crate::job::Job;
use crate::math::power::check::{self, Checker, PRIMES};
use crate::math::surd::Surd;

/// A shorter minimal solution is built in binary, as it has too few links for the FFT. At
/// d = 5·10⁷, half this bound is 2% slower and twice it 8%.
const MIN_DOUBLED_DIGITS: f64 = 600.0;

/// Prints the rows of one d after another in the same memory.
pub struct Printer<'a> {
    problem: &'a Problem,
    checker: Checker,
    earlier: Vec<Surd>,
    /// What residues are taken by, and a row as it is then written.
    wider: Integer,
    reduced: Surd,
    line: Line<'a>,
}

/// What makes one line of text.
struct Line<'a> {
    job: &'a Job,
    /// The row that is being made, counted from 0, and its index.
    row: u64,
    n: Integer,
    speller: Speller<'a>,
}

impl<'a> Printer<'a> {
    pub fn new(job: &'a Job) -> Self {
        let line = Line { job, row: 0, n: job.problem.first.clone(), speller: Speller::new(job) };
        Self {
            problem: &job.problem,
            checker: Checker::default(),
            earlier: vec![],
            wider: Integer::new(),
            reduced: Surd::default(),
            line,
        }
    }

    /// The index of the row at which printing has failed.
    pub fn n(&self) -> &Integer {
        &self.line.n
    }

    /// Appends `rows`, counted from 0. After a failure, `out` may end in part of a row.
    #[inline]
    pub fn print(
        &mut self,
        solved: &Solved,
        mut rows: Range<u64>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        self.line.seek(rows.start);
        match solved.method.rows {
            Rows::Full if !self.double(solved)? => self.full(solved, rows, out),
            Rows::Residues | Rows::ModuloD => self.residues(solved, rows, out),
            Rows::Full | Rows::Unbuilt => rows.try_for_each(|row| {
                self.line.seek(row);
                self.line.write(solved, Known::Nothing, out)
            }),
        }
    }

    /// Makes the text of a lone minimal solution that the solver has left unbuilt, if it is long.
    #[inline]
    fn double(&mut self, solved: &Solved) -> Result<bool> {
        let Solutions::Powers = solved.solutions else { return Ok(false) };
        let is_long = solved.ln(self.problem, Integer::ONE)? >= LN_10 * MIN_DOUBLED_DIGITS;
        Ok(is_long && self.line.speller.minimal(solved.unit.located()?)?)
    }

    #[inline]
    fn full(&mut self, solved: &Solved, rows: Range<u64>, out: &mut Vec<u8>) -> Result<()> {
        let Self { problem, checker, earlier, line, .. } = self;
        let d = &solved.unit.d;
        let rhs = problem.rhs.value();
        let first = index(problem, rows.start);
        let count = rows.end - rows.start;
        // The solver checks the minimal solution of what it builds. What it has left has one row.
        let lone;
        let (family, is_modular): (&Family, _) = match &solved.solutions {
            Solutions::Built(family) => (family, problem.verify == Verify::Modular),
            _ => {
                lone = solved.family(problem, &first, None)?;
                (&lone, false)
            }
        };
        line.speller.begin(family, &first, count);
        let mut next = rows.start;
        family.each(&first, count, None, earlier, |row, square| {
            line.seek(next);
            next += 1;
            #[cfg(test)]
            let row = &super::tests::sabotaged(line.job, d, &line.n, row);
            let holds = match is_modular {
                true => checker.holds_modulo_primes(row, d, rhs),
                false => checker.holds_given(row, square, d, rhs),
            };
            if !holds {
                return Err(Failure::EQUATION);
            }
            line.speller.solution(row, family)?;
            line.write(solved, Known::Full(row), out)
        })
    }

    /// Works modulo the product of all that is asked for and a large prime, so that the check means
    /// something even when the user's modulus is small.
    fn residues(&mut self, solved: &Solved, rows: Range<u64>, out: &mut Vec<u8>) -> Result<()> {
        let Self { problem, earlier, wider, reduced, line, .. } = self;
        let d = &solved.unit.d;
        let modulus = problem.modulus.as_ref();
        let includes_d = problem.needs.has(Need::ResidueModD);
        wider.assign(modulus.unwrap_or(Integer::ONE) * PRIMES[0]);
        if includes_d {
            *wider *= d;
        }
        let family = solved.family(problem, &index(problem, rows.end - 1), Some(wider))?;
        let first = index(problem, rows.start);
        let count = rows.end - rows.start;
        line.speller.begin_apart();
        let mut next = rows.start;
        family.each(&first, count, Some(wider), earlier, |row, _| {
            line.seek(next);
            next += 1;
            #[cfg(test)]
            let row = &super::tests::sabotaged(line.job, d, &line.n, row);
            if !check::holds_modulo(row, d, problem.rhs.value(), wider) {
                return Err(Failure::EQUATION);
            }
            reduced.set(&row.x, &row.y);
            reduced.reduce(modulus);
            line.speller.convert(reduced)?;
            line.write(solved, if includes_d { Known::Residue(row) } else { Known::Nothing }, out)
        })
    }
}

/// By reference: moving a value that was just stored stalls the CPU, which cost short rows 3%.
#[inline(always)]
fn write_cell(value: &Result<Value>, out: &mut Vec<u8>) -> Result<()> {
    match value {
        Ok(value) => Ok(value.write(out)?),
        Err(failure) => Err(*failure),
    }
}

/// The n of a row that is counted from 0.
#[inline]
fn index(problem: &Problem, row: u64) -> Cow<'_, Integer> {
    if row == 0 { Cow::Borrowed(&problem.first) } else { Cow::Owned((&problem.first + row).into()) }
}

impl Line<'_> {
    #[inline]
    fn seek(&mut self, row: u64) {
        if row != self.row {
            self.row = row;
            self.n.assign(&self.job.problem.first + row);
        }
    }

    /// Appends the row, whose x and y have been spelt.
    #[inline(always)]
    fn write(&self, solved: &Solved, known: Known, out: &mut Vec<u8>) -> Result<()> {
        let row = Row::new(&self.job.problem, solved, &self.n, known);
        for column in &self.job.columns {
            match column.source {
                Source::Unit(value) => write_cell(&value(&solved.unit), out)?,
                Source::Row(value) => write_cell(&value(&row), out)?,
                Source::Part(index) => self.speller.append(index, out),
            }
            out.push(b',');
        }
        out.pop();
        out.push(b'\n');
        Ok(())
    }
}
