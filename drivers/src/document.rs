//! YAML and JSON documents as people and their tools write them.

use serde_json::Value;

pub(crate) fn parse_yaml(text: &str) -> Result<Value, String> {
    // OpenCV's `%YAML:1.0` is not YAML, and its tag says nothing that the keys do not.
    let lines = text
        .lines()
        .map(|line| if line.starts_with("%YAML") { "" } else { line });
    let text = lines
        .collect::<Vec<_>>()
        .join("\n")
        .replace("!!opencv-matrix", "");
    serde_saphyr::from_str(&text).map_err(|error| {
        let message = error.to_string();
        format!(
            "not valid YAML: {}",
            message
                .lines()
                .next()
                .unwrap_or_default()
                .trim_start_matches("error: ")
        )
    })
}

/// The first of these keys that the table has, in any case.
pub(crate) fn entry<'a>(table: &'a Value, keys: &[&str]) -> Option<(&'a String, &'a Value)> {
    let table = table.as_object()?;
    keys.iter().find_map(|key| {
        table
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(key))
    })
}

/// Of a number, a list, a list of rows, or a matrix with its `data`.
pub(crate) fn numbers(table: &Value, keys: &[&str]) -> Result<Option<Vec<f64>>, String> {
    fn flatten(value: &Value) -> Option<Vec<f64>> {
        match value {
            Value::Array(items) => Some(
                items
                    .iter()
                    .map(flatten)
                    .collect::<Option<Vec<_>>>()?
                    .concat(),
            ),
            Value::Object(_) => flatten(entry(value, &["data"])?.1),
            Value::String(text) => crate::text::numbers(text).ok(),
            _ => Some(vec![value.as_f64()?]),
        }
    }
    let read =
        |(key, value)| flatten(value).ok_or_else(|| format!("`{key}` must be finite numbers"));
    entry(table, keys).map(read).transpose()
}
