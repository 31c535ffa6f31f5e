//! Values of d from a file.

use std::path::Path;

use rug::Integer;

use crate::error::{Error, Result, excerpt, near_miss};
use crate::table::{self, Row, Table, Wanted, cell};

/// Long enough for a results file to serve as a list.
const LONGEST_LINE: u64 = 256 << 20;

/// Hands each value to `take`, whose complaint, if any, is reported with the line. Returns warnings.
pub fn read(
    path: &Path,
    column: Option<&str>,
    mut take: impl FnMut(Integer) -> std::result::Result<(), String>,
) -> Result<Vec<String>> {
    let name = table::name(column.unwrap_or("d").as_bytes());
    let may_be_list = column.is_none();
    let wanted =
        Wanted { names: &[&name], may_be_list, longest_line: LONGEST_LINE, bytes: u64::MAX };
    let mut table = Table::open(path, wanted)?;
    let position = name.parse::<usize>().ok().filter(|at| (1..=table.width()).contains(at));
    let index = table.column(&name)?.or(position.map(|position| position - 1));
    if index.is_none() && column.is_some() {
        return Err(no_such_column(path, &name, &table));
    }
    let mut row = Row::default();
    let mut count = 0u64;
    let mut caveat = None;
    while table.next(&mut row)? {
        let text = match (index, only_cell(&row)) {
            (Some(index), _) => row.cell(index),
            (None, Some(text)) => text,
            (None, None) if table.width() > 1 => return Err(which_column(path, &table)),
            (None, None) => row.cell(0),
        };
        let quoted = || format!("`d = {}`", excerpt(String::from_utf8_lossy(text)));
        if let Some(cause) = table.misfit(&row) {
            return Err(table.bad_line(row.line, cause));
        }
        let d = cell::integer(text, table.notation()).map_err(|cause| cause.to_string());
        d.and_then(&mut take)
            .map_err(|cause| table.bad_line(row.line, format!("{} {cause}", quoted())))?;
        if caveat.is_none() {
            caveat = cell::caveat(text).map(|doubt| {
                format!(
                    "{}, line {}: {} {doubt}; so are any others",
                    path.display(),
                    row.line,
                    quoted()
                )
            });
        }
        count += 1;
    }
    let mut warnings = table.warnings();
    if count == 0 {
        let cause =
            format!("{} has no values of d; list one a line, or in brackets", path.display());
        return Err(Error::Input([vec![cause], warnings].concat().join("\n")));
    }
    warnings.extend(caveat);
    Ok(warnings)
}

fn only_cell(row: &Row) -> Option<&[u8]> {
    let mut cells = row.filled();
    cells.next().filter(|_| cells.next().is_none())
}

const HOW_TO_CHOOSE: &str = "choose one by its name or number, with `column` (--column)";

fn which_column(path: &Path, table: &Table) -> Error {
    let doubt = if table.may_be_one_column() {
        "is ambiguous, as its separators may group thousands or mark decimals. If they do, remove \
         them; if it is a list, put brackets around it; and if it has columns,"
    } else if table.header().is_empty() {
        "has several cells in a row. If it is one list, put brackets around it; if those are columns,"
    } else {
        "has no column named d;"
    };
    Error::Input(format!("{} {doubt} {HOW_TO_CHOOSE}{}", path.display(), table.describe_columns()))
}

fn no_such_column(path: &Path, name: &str, table: &Table) -> Error {
    let names: Vec<_> = table.header().iter().map(String::as_str).collect();
    let near = near_miss(name, &names);
    Error::Input(format!(
        "{} has no column `{}`; {}{}",
        path.display(),
        excerpt(name),
        near.as_deref().unwrap_or(HOW_TO_CHOOSE),
        table.describe_columns()
    ))
}
