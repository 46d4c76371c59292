//! Finds the header among the first rows of a sheet or a text file, under any title.

/// How far down the header may be.
pub(super) const ROWS_SEARCHED: usize = 30;

pub(super) struct Heading {
    pub row: usize,
    /// How many rows with text stand above it.
    pub title_rows: usize,
    /// For choosing between delimiters: expected names found, whether it has several cells and the rows below have as
    /// many, and its width.
    pub merit: (usize, bool, usize),
}

/// The row with the most `expected` names. Failing that, the first that is not a title: a lone cell above wider rows.
pub(super) fn find(rows: &[Vec<String>], expected: &[String]) -> Option<Heading> {
    let filled = |row: &Vec<String>| row.iter().filter(|cell| !cell.trim().is_empty()).count();
    let is_expected = |cell: &&String| expected.iter().any(|name| name.eq_ignore_ascii_case(cell.trim()));
    let known = |row: usize| rows[row].iter().filter(is_expected).count();
    let used: Vec<usize> = (0..rows.len()).filter(|row| filled(&rows[*row]) > 0).collect();
    let first = *used.first()?;
    let most_known = used.iter().copied().rev().max_by_key(|row| known(*row)).unwrap_or(first);
    let row = if known(most_known) >= filled(&rows[most_known]).div_ceil(2).min(2) {
        // A header stays the header, even if a row of data happens to spell a few more names.
        if known(most_known) <= 2 * known(first) { first } else { most_known }
    } else {
        let mut widths: Vec<usize> = used.iter().map(|row| rows[*row].len()).collect();
        widths.sort_unstable();
        let usual = widths[widths.len() / 2];
        let is_header = |row: &usize| filled(&rows[*row]) >= 2 && rows[*row].len() * 2 > usual;
        used.iter().copied().find(is_header).filter(|_| usual > 1).unwrap_or(first)
    };
    let width = rows[row].len();
    let below = || used.iter().filter(|other| **other > row);
    let is_regular = width > 1 && below().filter(|other| rows[**other].len() == width).count() * 2 >= below().count();
    let title_rows = used.iter().take_while(|other| **other < row).count();
    Some(Heading {
        row,
        title_rows,
        merit: (known(row), is_regular, if is_regular || title_rows == 0 { width } else { 0 }),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn header_row(text: &str, expected: &[&str]) -> usize {
        let rows: Vec<Vec<String>> = text.lines().map(|line| line.split(',').map(str::to_owned).collect()).collect();
        find(&rows, &expected.iter().map(|name| (*name).to_owned()).collect::<Vec<_>>()).unwrap().row
    }

    #[test]
    fn passes_over_titles_only() {
        assert_eq!(header_row("Export,,\n,,\nA,B,C\n1,2,3", &[]), 2);
        assert_eq!(header_row("Study X,Export of 2026\n a ,b\n1,2", &["A", "B"]), 1);
        assert_eq!(header_row("A,B\nA,B\n1,2", &["A", "B"]), 0);
        assert_eq!(header_row("A,Study 1\nA,B,C\n1,2,3", &["A", "B", "C"]), 1);
        assert_eq!(header_row("A\nx\ny\nz,1", &[]), 0);
        assert_eq!(header_row("P,Q,R\nA,1,2\n3,4,5", &["A", "B", "C"]), 0);
    }
}
