//! The attribute images of level-1 perception (4D/RCS 2.0, section 4.5.6).

use crate::Image;

crate::vocabulary! {
    /// A property of each pixel of a camera's rectified image or a LiDAR's range image.
    #[non_exhaustive]
    pub enum Attribute as "attribute" {
        /// Observed brightness, from 0 to 255; for a LiDAR, the return's strength in its own units.
        Intensity = "intensity",
        /// Red, green and blue, from 0 to 255.
        Colour = "colour",
        /// The change of intensity a pixel, across and down.
        Gradient = "gradient",
        /// The change of intensity a second.
        TemporalGradient = "temporal_gradient",
        /// The standard deviation of intensity over 3 x 3 pixels.
        Texture = "texture",
        /// How far what the pixel shows has moved since the last frame, in pixels across and down.
        Flow = "flow",
        /// From 0 to 1.
        FlowConfidence = "flow_confidence",
        /// The intensity expected from the last estimate and the flow.
        PredictedIntensity = "predicted_intensity",
        /// The prediction corrected by the observation.
        EstimatedIntensity = "estimated_intensity",
        /// The variance of the estimated intensity.
        IntensityVariance = "intensity_variance",
        /// The distance from the sensor in metres; for a camera, the recursive estimate.
        Range = "range",
        /// The change of range a pixel, across and down, in metres.
        RangeGradient = "range_gradient",
        /// The unit normal of the surface, towards the sensor, in the axes of `odom`.
        Normal = "normal",
        /// The RMS distance of neighbouring returns from the pixel's tangent plane, in metres.
        Roughness = "roughness",
        /// How far left the pixel's match lies in the right image.
        Disparity = "disparity",
        /// The variance of the disparity.
        DisparityVariance = "disparity_variance",
        /// The variance of a camera's range.
        RangeVariance = "range_variance",
        /// How fast the range grows.
        RangeRate = "range_rate",
        /// The range over the speed of approach; unknown for what is not coming nearer.
        TimeToContact = "time_to_contact",
        /// The range from flow and the camera's known motion alone, were the scene still.
        FlowRange = "flow_range",
        /// The flow that the camera's own motion does not explain.
        ResidualFlow = "residual_flow",
        /// The sum of the pixel's classes: 1 brightness edge, 2 colour edge, 4 range edge, 8 smooth
        /// surface, 16 moving by itself.
        Classes = "classes",
        /// The id of the pixel's edge or patch. This and the next hold for one reading.
        Patches = "patches",
        /// The id of its surface.
        Surfaces = "surfaces",
        /// The id of its object, modulo 2^24.
        Objects = "objects",
        /// The id of its group, likewise.
        Groups = "groups",
        /// The number of its object's class.
        ObjectClasses = "object_classes",
        /// What its object is worth attending to, from 0 to 1.
        Worth = "worth",
    }
}

impl Attribute {
    /// Those that the world model gives, and not perception.
    pub const OF_ENTITIES: &'static [Self] = Self::ALL.split_at(Self::Patches as usize).1;

    /// The unit of the values.
    pub fn unit(self) -> &'static str {
        match self {
            Self::Intensity
            | Self::Colour
            | Self::Texture
            | Self::PredictedIntensity
            | Self::EstimatedIntensity => "level",
            Self::IntensityVariance => "level^2",
            Self::Gradient => "level/px",
            Self::TemporalGradient => "level/s",
            Self::Flow | Self::ResidualFlow | Self::Disparity => "px",
            Self::DisparityVariance => "px^2",
            Self::Range | Self::FlowRange | Self::Roughness => "m",
            Self::RangeVariance => "m^2",
            Self::RangeRate => "m/s",
            Self::TimeToContact => "s",
            Self::RangeGradient => "m/px",
            _ => "1",
        }
    }
}

/// Why an attribute image could not be had.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FetchError {
    /// The sensor does not give it.
    #[error("this sensor has no `{0}` image")]
    Absent(Attribute),
    /// The device that holds it failed.
    #[error("{0}")]
    Device(String),
}

/// One reading's attribute images. They stay on the device that made them until someone asks.
pub trait AttributeImages: Send + Sync {
    /// The images that there are.
    fn attributes(&self) -> Vec<Attribute>;

    /// Copies one out. This may wait for a GPU.
    fn fetch(&self, attribute: Attribute) -> Result<Image, FetchError>;
}
