//! The store's landmarks and events.

use egosphere_core::{Pose, Time};
use egosphere_entities::{Census, Event, Landmark, Solid};
use nalgebra::{Point3, Vector2, Vector3};
use rusqlite::{Connection, Result, Row};

pub(super) const TABLES: &str = "\
    CREATE TABLE IF NOT EXISTS landmarks (id INTEGER PRIMARY KEY, x REAL, y REAL, z REAL, \
    heading REAL, length REAL, width REAL, height REAL, class TEXT, confidence REAL, \
    time_ns INTEGER); \
    CREATE INDEX IF NOT EXISTS landmarks_by_place ON landmarks (x, y); \
    CREATE TABLE IF NOT EXISTS events (id INTEGER PRIMARY KEY, kind TEXT, time_ns INTEGER, \
    entity INTEGER, x REAL, y REAL, z REAL, message TEXT)";
/// Events that are kept, and that a run starts with.
const MOST_EVENTS: i64 = 100_000;
const RECALLED_EVENTS: i64 = 256;
const MOST_LANDMARKS: i64 = 2048;

/// The revisions of the last landmark and the last event that are in the store.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Written {
    landmark: u64,
    event: u64,
}

pub(super) fn write(
    database: &Connection,
    census: &Census,
    map_from_odom: &Pose,
    before: Written,
) -> Result<Written> {
    let mut after = before;
    for landmark in census
        .landmarks()
        .iter()
        .filter(|landmark| landmark.revision > before.landmark)
    {
        let (id, solid) = (landmark.id as i64, landmark.solid.moved(map_from_odom));
        let ([x, y, z], [length, width, height]) = (solid.centre.into(), solid.size.into());
        let row: (_, f64, f64, f64, _, f64, f64, f64, _, _, _) = (
            id,
            x,
            y,
            z,
            solid.heading(),
            length,
            width,
            height,
            &landmark.class.0,
            landmark.class.1,
            landmark.time.nanos(),
        );
        match landmark.is_gone {
            true => database.execute("DELETE FROM landmarks WHERE id = ?", [id])?,
            false => database
                .prepare(
                    "INSERT OR REPLACE INTO landmarks VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                )?
                .execute(row)?,
        };
        after.landmark = after.landmark.max(landmark.revision);
    }
    for event in census
        .events()
        .iter()
        .filter(|event| event.revision > before.event && event.is_noteworthy())
    {
        let [x, y, z] =
            [0, 1, 2].map(|axis| event.place.map(|place| (map_from_odom * place)[axis]));
        let row = (
            event.id as i64,
            event.kind.name(),
            event.span[0].nanos(),
            event.entity.map(|id| id as i64),
            x,
            y,
            z,
            &event.message,
        );
        database.execute(
            "INSERT OR IGNORE INTO events VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
            row,
        )?;
        after.event = event.revision;
    }
    if after.event != before.event {
        database.execute(
            "DELETE FROM events WHERE id <= (SELECT id FROM events ORDER BY id DESC \
             LIMIT 1 OFFSET ?)",
            [MOST_EVENTS],
        )?;
    }
    Ok(after)
}

fn triple(row: &Row, first: usize) -> Result<Vector3<f64>> {
    Ok(Vector3::new(
        row.get(first)?,
        row.get(first + 1)?,
        row.get(first + 2)?,
    ))
}

pub(super) fn landmarks(
    database: &Connection,
    [x, y]: [f64; 2],
    reach: f64,
) -> Result<Vec<Landmark>> {
    let landmark = |row: &Row| {
        let heading: f64 = row.get(4)?;
        let solid = Solid {
            centre: triple(row, 1)?.into(),
            along: Vector2::new(heading.cos(), heading.sin()),
            size: triple(row, 5)?,
        };
        let (id, class) = (row.get::<_, i64>(0)? as u64, (row.get(8)?, row.get(9)?));
        Ok(Landmark::new(
            id,
            solid,
            class,
            Time::from_nanos(row.get(10)?),
        ))
    };
    let mut query = database
        .prepare("SELECT * FROM landmarks WHERE x BETWEEN ? AND ? AND y BETWEEN ? AND ? LIMIT ?")?;
    query
        .query_map(
            (x - reach, x + reach, y - reach, y + reach, MOST_LANDMARKS),
            landmark,
        )?
        .collect()
}

/// One of a kind that this version does not know is passed over.
pub(super) fn events(database: &Connection) -> Result<Vec<Event>> {
    let event = |row: &Row| {
        let (id, span, entity, message) = (
            row.get::<_, i64>(0)? as u64,
            [Time::from_nanos(row.get(2)?); 2],
            row.get::<_, Option<i64>>(3)?,
            row.get(7)?,
        );
        let (place, entity) = (
            triple(row, 4).ok().map(Point3::from),
            entity.map(|id| id as u64),
        );
        Ok(row.get::<_, String>(1)?.parse().ok().map(|kind| {
            let mut event = Event::new(id, kind, span, message);
            (event.entity, event.place) = (entity, place);
            event
        }))
    };
    let mut query = database
        .prepare("SELECT * FROM (SELECT * FROM events ORDER BY id DESC LIMIT ?) ORDER BY id")?;
    query
        .query_map([RECALLED_EVENTS], event)?
        .filter_map(Result::transpose)
        .collect()
}
