//! The layouts that are being expanded.

#[derive(Default)]
pub struct LayoutStack<'a> {
    /// From the outermost in, each with the depth of the component that it comes to.
    open: Vec<(&'a str, usize)>,
}

impl<'a> LayoutStack<'a> {
    /// Opens a layout for a component at `depth`.
    pub fn enter(&mut self, name: &'a str, depth: usize) {
        self.open.push((name, depth));
    }

    pub fn leave(&mut self) {
        self.open.pop();
    }

    pub fn is_open(&self, name: &str) -> bool {
        self.open.iter().any(|&(open, _)| open == name)
    }

    /// The layouts that a component at this depth would be the top of.
    pub fn names_at(&self, depth: usize) -> impl Iterator<Item = &'a str> {
        self.open
            .iter()
            .filter(move |&&(_, at)| at == depth)
            .map(|&(name, _)| name)
    }

    /// How many layouts are open.
    pub fn depth(&self) -> usize {
        self.open.len()
    }
}
