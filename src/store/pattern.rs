//! Patterns for names.

use wildmatch::WildMatch;

/// A pattern in which `*` stands for any characters and `?` for any one. A search reads only the names that start
/// with the text before the first of those.
///
/// ```
/// let pattern = towerdb::Pattern::new("run7/*");
/// assert!(pattern.matches("run7/score") && !pattern.matches("run70/score"));
/// ```
#[derive(Clone, Debug)]
pub struct Pattern {
    start: String,
    /// `None` if all that follows the start is one `*`.
    matcher: Option<WildMatch>,
}

impl Pattern {
    /// Any text is a pattern.
    pub fn new(text: &str) -> Self {
        let start = text.split(['*', '?']).next().unwrap_or_default();
        Self { start: start.into(), matcher: (&text[start.len()..] != "*").then(|| WildMatch::new(text)) }
    }

    /// Whether the whole name fits it.
    pub fn matches(&self, name: &str) -> bool {
        self.matcher.as_ref().map_or_else(|| name.starts_with(&self.start), |matcher| matcher.matches(name))
    }

    /// What every name that fits starts with.
    pub(crate) fn start(&self) -> &str {
        &self.start
    }
}

/// `*`, which every name fits.
impl Default for Pattern {
    fn default() -> Self {
        Self::new("*")
    }
}
