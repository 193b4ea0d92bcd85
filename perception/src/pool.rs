//! Reuses the large buffers of results once everyone has let go of them.

use std::sync::Arc;

/// More than the pipeline holds at once. Results that slow queries keep beyond this are freed by
/// whoever drops them last.
const MOST_KEPT: usize = 6;

pub(crate) struct Pool<T> {
    shared: Vec<Arc<T>>,
}

impl<T> Pool<T> {
    pub(crate) fn new() -> Self {
        Self { shared: Vec::new() }
    }

    /// A result that nobody holds any more, to be overwritten.
    pub(crate) fn take(&mut self) -> Option<T> {
        let free = self
            .shared
            .iter()
            .rposition(|item| Arc::strong_count(item) == 1)?;
        Arc::into_inner(self.shared.remove(free))
    }

    /// Hands a finished result out, and keeps it in mind.
    pub(crate) fn share(&mut self, item: T) -> Arc<T> {
        if self.shared.len() == MOST_KEPT {
            self.shared.remove(0);
        }
        let item = Arc::new(item);
        self.shared.push(item.clone());
        item
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_nobody_holds_is_reused() {
        let mut pool = Pool::new();
        let held = pool.share(1);
        assert_eq!(pool.take(), None);
        drop(pool.share(2));
        assert_eq!((pool.take(), pool.take(), *held), (Some(2), None, 1));
    }
}
