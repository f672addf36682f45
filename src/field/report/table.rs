//! A table, which the text and the page both show. Every cell is safe to print.

pub type Rows = Vec<Vec<String>>;

pub const NOT_MEASURED: &str = "not measured";

pub struct Table {
    pub title: &'static str,
    /// How to read it, if that needs saying.
    pub legend: String,
    pub heads: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
    /// If it is not, having no rows is no good news.
    pub is_measured: bool,
}

#[derive(Default)]
pub struct Cell {
    /// It may have several lines.
    pub text: String,
    pub tone: Tone,
    /// The failed case that it links to in the sequence chart.
    pub leads_to: Option<usize>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Tone {
    #[default]
    Plain,
    Good,
    /// Good, and to be told from the rest at a glance.
    Highlighted,
    Bad,
}

impl Table {
    /// Cells that have no head are left out.
    pub fn new<C: Into<Cell>>(title: &'static str, heads: &[&str], rows: Vec<Vec<C>>) -> Self {
        let cells = |row: Vec<C>| row.into_iter().take(heads.len()).map(Into::into).collect();
        let rows = rows.into_iter().map(cells).collect();
        Self {
            title,
            legend: String::new(),
            heads: heads.iter().map(ToString::to_string).collect(),
            rows,
            is_measured: true,
        }
    }

    pub fn measured_if(self, is_measured: bool) -> Self {
        Self { is_measured, ..self }
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self { text, ..Self::default() }
    }
}
