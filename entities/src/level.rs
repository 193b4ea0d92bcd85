//! The levels of entities.

egosphere_core::vocabulary! {
    /// A level of perception above the pixel.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum EntityLevel as "level" {
        /// Up to 16 pixels: a piece of an edge or of a surface.
        Patch = "patch",
        /// Patches that touch and face alike.
        Surface = "surface",
        /// Surfaces that hold together over time.
        #[default]
        Object = "object",
        /// Objects of one class that keep together.
        Group = "group",
    }
}
