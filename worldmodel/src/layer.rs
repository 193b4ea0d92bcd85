//! The layers that a cell has.

egosphere_core::vocabulary! {
    /// A number that each cell of a map has, or lacks where it is unknown.
    #[non_exhaustive]
    pub enum Layer as "layer" {
        /// The ground's height, in metres.
        Elevation = "elevation",
        /// Its variance, in square metres.
        ElevationVariance = "elevation_variance",
        /// The probability that something blocks the vehicle.
        Obstacle = "obstacle",
        /// That thing's height over the ground, in metres: 0 if there is none, negative for a hole.
        ObstacleHeight = "obstacle_height",
        /// From the ground to the lowest thing seen above it, in metres; 10 if nothing was.
        Clearance = "clearance",
        /// Of the ground, in radians.
        Slope = "slope",
        /// The RMS distance of the cells round about from their best plane, in metres.
        Roughness = "roughness",
        /// Seconds since the cell was last measured.
        Age = "age",
        /// As the cameras saw it from above, from 0 to 255.
        Red = "red",
        /// Likewise.
        Green = "green",
        /// Likewise.
        Blue = "blue",
        /// Which way the ground rises, in radians anticlockwise from x.
        SlopeDirection = "slope_direction",
        /// The height of a step in the ground, in metres.
        Step = "step",
        /// The probability of a ditch, a pit or a drop-off.
        Hole = "hole",
        /// How freely beams get into the cell's thing: 0 for a solid, 1 for foliage.
        Porosity = "porosity",
        /// A number of [`egosphere_core::Cover`].
        Cover = "cover",
        /// To the nearest blocked cell, in metres, up to ten cells.
        ObstacleDistance = "obstacle_distance",
        /// From 0 to 1: how well the cell has foretold the readings lately.
        Confidence = "confidence",
        /// From 0, where the vehicle cannot go, to 1 on smooth and level ground.
        Traversability = "traversability",
        /// 1 in a keep-out zone, else 0.
        KeepOut = "keep_out",
        /// In m/s, in a zone that has one.
        SpeedLimit = "speed_limit",
        /// The id of the object on the cell.
        Entity = "entity",
    }
}

impl Layer {
    /// Those that the sensors give, and that tiles hold: all but rules and entities.
    pub const SENSED: &'static [Self] = Self::ALL.split_at(Self::KeepOut as usize).0;
}
