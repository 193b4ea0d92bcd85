//! A copy of the world in which things are otherwise.

use std::sync::Arc;

use egosphere_entities::{Entity, Solid};
use egosphere_shaders::is_known;
use egosphere_shaders::map::{TILE_CELLS, TileByte, TilePlane};
use nalgebra::{Point3, Vector2};

use crate::footprint::Rectangle;
use crate::{DRIVING_LEVEL, QueryError, Snapshot, Tile, Viewpoint};

/// The longest side of a supposed box, in metres.
const LARGEST_M: f64 = 100.0;
/// The greatest speed of a supposed mover, in m/s.
const FASTEST: f64 = 100.0;
/// An entity's cells are cleared this far round its box, in metres.
const SURROUND_M: f64 = 0.3;

/// Something that a question takes to be so. Boxes and velocities are in the question's frame.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Supposition {
    /// This box stands in the way.
    Obstacle(Solid),
    /// Nothing within this box does, and the ground there can be driven on.
    Clear(Solid),
    /// This box moves at this velocity. A collision with it names no entity.
    Mover(Solid, Vector2<f64>),
    /// The object with this id is not there.
    Gone(u64),
}

impl Supposition {
    /// The most in one question.
    pub const MOST: u64 = 100;
}

impl Snapshot {
    /// The world as What-If would find it if these held, in this order. This one is not changed.
    pub fn supposing(
        &self,
        viewpoint: &Viewpoint,
        suppositions: &[Supposition],
    ) -> Result<Self, QueryError> {
        QueryError::check_limit(
            "the number of suppositions",
            suppositions.len() as u64,
            Supposition::MOST,
        )?;
        let mut world = self.clone();
        for supposition in suppositions {
            match supposition {
                Supposition::Obstacle(solid) => world.overwrite(&in_odom(viewpoint, solid)?, true),
                Supposition::Clear(solid) => world.overwrite(&in_odom(viewpoint, solid)?, false),
                Supposition::Mover(solid, velocity) if velocity.norm() < FASTEST => {
                    let mut mover = Entity::default();
                    (mover.state.time, mover.since) =
                        (self.time.unwrap_or_default(), self.time.unwrap_or_default());
                    mover.state.solid = in_odom(viewpoint, solid)?;
                    mover.state.velocity = viewpoint
                        .frame_from_odom
                        .inverse_transform_vector(&velocity.push(0.0))
                        .xy();
                    world.supposed.0.push(mover);
                }
                Supposition::Mover(..) => {
                    return Err(QueryError::Invalid(format!(
                        "a supposed speed must be under {FASTEST} m/s"
                    )));
                }
                Supposition::Gone(id) => {
                    let object = self.census.object(*id).filter(|_| *id != Entity::GROUND);
                    let object = object.or_else(|| self.movers().find(|mover| mover.id == *id));
                    let object = object.ok_or_else(|| {
                        QueryError::Invalid(format!("there is no object {id} to suppose gone"))
                    })?;
                    world.supposed.1.push(*id);
                    if object.is_static {
                        let solid = object.state.solid;
                        world.overwrite(
                            &Solid {
                                size: solid.size.add_scalar(2.0 * SURROUND_M),
                                ..solid
                            },
                            false,
                        );
                    }
                }
            }
        }
        Ok(world)
    }

    fn overwrite(&mut self, solid: &Solid, is_blocked: bool) {
        let area = Rectangle {
            centre: solid.centre.xy(),
            along: solid.along,
            half: solid.size.xy() / 2.0,
        };
        // The fine level would let a path slip past what is only supposed.
        if is_blocked {
            Arc::make_mut(&mut self.levels[DRIVING_LEVEL - 1])
                .tiles
                .fill(None);
        }
        let map = Arc::make_mut(&mut self.levels[DRIVING_LEVEL]);
        for (index, place) in area.cells(map.cell_size()).map(|cell| cell.split()) {
            let Some(slot) = map.square.slot(index) else {
                continue;
            };
            let tile =
                Arc::make_mut(map.tiles[slot].get_or_insert_with(|| Arc::new(Tile::blank())));
            let (going, shift) = TileByte::Traversability.place();
            let others = Some(tile.values[going as usize * TILE_CELLS + place])
                .filter(|bytes| is_known(*bytes));
            let ease = if is_blocked { 0 } else { TileByte::FULL as u32 };
            let bytes =
                others.map_or(0xff_ffff, |bytes| bytes as u32) & !(0xff << shift) | ease << shift;
            for (plane, value) in [
                (going, bytes as f32),
                (TilePlane::Obstacle, f32::from(is_blocked)),
                (
                    TilePlane::ObstacleHeight,
                    f32::from(is_blocked) * solid.size.z as f32,
                ),
                (
                    TilePlane::Clearance,
                    if is_blocked {
                        0.0
                    } else {
                        egosphere_shaders::UNKNOWN
                    },
                ),
            ] {
                tile.plane_mut(plane)[place] = value;
            }
        }
    }
}

fn in_odom(viewpoint: &Viewpoint, solid: &Solid) -> Result<Solid, QueryError> {
    QueryError::check_point("a supposed box's middle", solid.centre.xy().into())?;
    if !(solid
        .size
        .iter()
        .all(|side| *side > 0.0 && *side <= LARGEST_M)
        && solid.heading().is_finite())
    {
        return Err(QueryError::Invalid(format!(
            "a supposed box needs a finite heading, and sides of over 0 and up to {LARGEST_M} m"
        )));
    }
    let ([x, y], (sine, cosine)) = (
        viewpoint.to_odom(solid.centre.xy().into()),
        viewpoint.heading_to_odom(solid.heading()).sin_cos(),
    );
    Ok(Solid {
        centre: Point3::new(x, y, 0.0),
        along: Vector2::new(cosine, sine),
        size: solid.size,
    })
}
