//! ROS 2's SQLite storage. A block is one row of `messages`; they are read in the order of their
//! times where an index allows it.

use std::collections::VecDeque;
use std::path::Path;

use egosphere_core::Time;
use rusqlite::limits::Limit;
use rusqlite::{Connection, OpenFlags};

use super::container::{Container, Contents, Found, MOST_BYTES};
use crate::ros::Parsed;

pub(super) const MAGIC: &[u8] = b"SQLite format 3\0";
const BY_TIME: &str = "SELECT id, topic_id, timestamp FROM messages \
    WHERE (timestamp, id) > (?2, ?1) ORDER BY timestamp, id LIMIT 256";
const BY_ROW: &str = "SELECT id, topic_id, timestamp FROM messages \
    WHERE id > ?1 AND ?2 = ?2 ORDER BY id LIMIT 256";
/// A view or a computed column could run for ever.
const PLAIN_TABLES: &str = "SELECT count(*) FROM pragma_table_list AS list \
    WHERE list.type = 'table' AND list.name IN ('topics', 'messages') \
    AND NOT EXISTS (SELECT 1 FROM pragma_table_xinfo(list.name) WHERE hidden)";
const TIME_INDEXES: &str = "SELECT count(*) FROM pragma_index_list('messages') AS list, \
    pragma_index_info(list.name) AS info WHERE info.seqno = 0 AND info.name = 'timestamp'";

pub(super) struct Db3 {
    database: Connection,
    query: &'static str,
    /// The id and time of the last row that was listed.
    last: (i64, i64),
    listed: VecDeque<(i64, u32, i64)>,
}

impl Db3 {
    pub(super) fn open(path: &Path, contents: &mut Contents) -> Parsed<Self> {
        let failed = |error: rusqlite::Error| format!("not a whole ROS 2 database: {error}");
        let database = connect(path).map_err(failed)?;
        let count = |query| {
            database
                .query_row(query, [], |row| row.get::<_, i64>(0))
                .map_err(failed)
        };
        if count(PLAIN_TABLES)? != 2 {
            return Err("not a ROS 2 bag: it lacks the tables `topics` and `messages`".to_owned());
        }
        let topic =
            |row: &rusqlite::Row| Ok((row.get(0)?, [row.get(1)?, row.get(2)?, row.get(3)?]));
        let query = "SELECT id, name, type, serialization_format FROM topics LIMIT 5000";
        let topics: Vec<(u32, [String; 3])> = rows(&database, query, [], topic).map_err(failed)?;
        for (id, [name, type_name, encoding]) in topics {
            contents.add_topic(id, &name, &type_name, &encoding)?;
        }
        let query = "SELECT topic_id, count(*) FROM messages GROUP BY topic_id LIMIT 5000";
        let counts = rows(&database, query, [], |row| {
            Ok((row.get(0)?, row.get::<_, i64>(1)? as u64))
        });
        contents.counts = counts.ok().map(|counts| counts.into_iter().collect());
        // In a file that is cut off, the index may be what is missing.
        let is_indexed = contents.counts.is_some() && count(TIME_INDEXES)? > 0;
        Ok(Self {
            database,
            query: if is_indexed { BY_TIME } else { BY_ROW },
            last: (i64::MIN, i64::MIN),
            listed: VecDeque::new(),
        })
    }

    fn next_row(&mut self) -> rusqlite::Result<Option<(i64, u32, i64)>> {
        if self.listed.is_empty() {
            let mut statement = self.database.prepare(self.query)?;
            let listing = statement
                .query_map(self.last, |row| Ok((row.get(0)?, row.get(1)?, row.get(2)?)))?;
            for row in listing {
                match row {
                    Ok(row) => self.listed.push_back(row),
                    Err(error) if self.listed.is_empty() => return Err(error),
                    Err(_) => break,
                }
            }
        }
        let row = self.listed.pop_front().filter(|&(id, _, time)| {
            self.query == BY_TIME && (time, id) > (self.last.1, self.last.0) || id > self.last.0
        });
        Ok(row.inspect(|&(id, _, time)| self.last = (id, time)))
    }
}

impl Container for Db3 {
    fn read(&mut self, _: u64, contents: &mut Contents, found: &mut Found) -> Parsed<Option<u64>> {
        let failed = |error| format!("it is cut off or damaged: {error}");
        let Some((id, topic, time)) = self.next_row().map_err(failed)? else {
            return Ok(None);
        };
        if contents
            .topics
            .get(&topic)
            .is_some_and(|topic| (found.is_wanted)(topic))
        {
            let offer = |row: &rusqlite::Row| {
                contents.offer(
                    topic,
                    Time::from_nanos(time),
                    row.get_ref(0)?.as_bytes()?,
                    found,
                );
                Ok(())
            };
            self.database
                .query_row("SELECT data FROM messages WHERE id = ?1", [id], offer)
                .map_err(failed)?;
        }
        Ok(Some(0))
    }
}

/// Nothing is written beside the file, unless a killed recorder left a log there that must be read.
fn connect(path: &Path) -> rusqlite::Result<Connection> {
    let bytes = path.as_os_str().as_encoded_bytes().iter();
    let escaped: String = bytes.map(|byte| format!("%{byte:02x}")).collect();
    let mut log = path.as_os_str().to_owned();
    log.push("-wal");
    let has_log = std::fs::metadata(log).is_ok_and(|log| log.len() > 0);
    let uri = format!("file:{escaped}?immutable={}", u8::from(!has_log));
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    let database = Connection::open_with_flags(uri, flags)?;
    database.set_limit(Limit::SQLITE_LIMIT_LENGTH, MOST_BYTES as i32)?;
    // The first lets SQLite read a file that is shorter than its header says.
    database.execute_batch("PRAGMA writable_schema = ON; PRAGMA trusted_schema = OFF")?;
    Ok(database)
}

fn rows<T>(
    database: &Connection,
    query: &str,
    parameters: impl rusqlite::Params,
    convert: impl FnMut(&rusqlite::Row) -> rusqlite::Result<T>,
) -> rusqlite::Result<Vec<T>> {
    database
        .prepare(query)?
        .query_map(parameters, convert)?
        .collect()
}
