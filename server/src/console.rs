//! Serves the console's files, which are in the binary.

use axum::Router;
use axum::http::StatusCode;
use axum::http::header::*;
use axum::routing::get;

/// The page runs only its own scripts, asks only its own origin, and cannot be framed.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

macro_rules! files {
    ($($name:literal),+ $(,)?) => {
        [$((concat!("/console/", $name), include_str!(concat!("../console/", $name)))),+]
    };
}

pub(crate) fn router() -> Router {
    let files = files![
        "answers.js",
        "api.js",
        "camera.js",
        "console.css",
        "controls.js",
        "dom.js",
        "fleet.js",
        "icon.svg",
        "layers.js",
        "main.js",
        "map.js",
        "mission.js",
        "overlay.js",
        "panels.js",
        "viewport.js",
    ];
    let unknown = Router::new().route("/console/{*name}", get(StatusCode::NOT_FOUND));
    let page = ("/", include_str!("../console/index.html"));
    files
        .into_iter()
        .chain([page])
        .fold(unknown, |router, (path, text)| {
            let kind = match path.rsplit('.').next() {
                Some("js") => "text/javascript; charset=utf-8",
                Some("css") => "text/css; charset=utf-8",
                Some("svg") => "image/svg+xml",
                _ => "text/html; charset=utf-8",
            };
            let headers = [
                (CONTENT_TYPE, kind),
                (CONTENT_SECURITY_POLICY, POLICY),
                (X_CONTENT_TYPE_OPTIONS, "nosniff"),
                (CACHE_CONTROL, "no-cache"),
            ];
            router.route(path, get((headers, text)))
        })
}
