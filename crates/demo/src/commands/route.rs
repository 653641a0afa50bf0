//! `wrangle route`.

use std::io::{BufWriter, Write, stdout};

use wrangle_action::navigation::import::parse_moving_ai_scenarios;
use wrangle_action::navigation::{Point, Query, Route, Search};

use crate::cli::RouteArgs;
use crate::error::{Error, Result};
use crate::files::{self, Output, WallChoice};
use crate::picture::{self, Drawing, Figure, palette};

/// Only this many routes are drawn, as more would hide the map.
const DRAWN: usize = 24;

#[derive(serde::Serialize)]
struct Answer<'a> {
    length: f32,
    points: &'a [Point],
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    start_snapped: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    goal_snapped: bool,
}

pub fn execute(args: &RouteArgs) -> Result {
    let walls =
        WallChoice { layers: &args.walls, only_shapes: args.only_shapes, property: args.wall_property.as_deref() };
    let mesh = files::load_map(&args.map, walls)?;
    let queries: Vec<(Point, Point)> = match &args.scen {
        Some(path) => {
            let queries = parse_moving_ai_scenarios(&files::read(path, files::MAX_MAP_BYTES)?)
                .map_err(|error| Error::in_file(path, error))?;
            queries.iter().map(|query| (query.from, query.to)).collect()
        }
        None => args.from.zip(args.to).into_iter().collect(),
    };
    let png = args.png.as_deref().map(Output::create).transpose()?;
    let mut drawing = Drawing::new(mesh.bounds());
    if png.is_some() {
        drawing.y_down = true;
        drawing.add_mesh(&mesh, true);
    }
    if png.is_some() && !queries.is_empty() {
        drawing.caption = format!("radius {}", args.radius);
        drawing.legend = vec![
            (palette::BLUE, "route".into()),
            (palette::GREEN, "start".into()),
            (palette::VERMILION, "goal".into()),
        ];
    }

    let (mut search, mut out, radius) = (Search::new(), BufWriter::new(stdout().lock()), args.radius as f32);
    for (index, &(from, to)) in queries.iter().enumerate() {
        let route = mesh.route(&Query::new(from, to, radius), &mut search);
        match (route, args.json) {
            (Ok(route), true) => {
                let answer = Answer {
                    length: route.length(),
                    points: route.points(),
                    start_snapped: route.start_snapped(),
                    goal_snapped: route.goal_snapped(),
                };
                serde_json::to_writer(&mut out, &answer).map_err(std::io::Error::from)?;
                writeln!(out)?;
            }
            (Err(error), true) => writeln!(out, "{}", serde_json::json!({ "error": error.to_string() }))?,
            (Ok(route), false) => writeln!(out, "{}", describe(route))?,
            (Err(error), false) => writeln!(out, "no route from {},{} to {},{}: {error}", from.x, from.y, to.x, to.y)?,
        }
        if index % queries.len().div_ceil(DRAWN) == 0 {
            drawing.figures.extend(route.map(|route| Figure::Line(route.points().to_vec(), 2.0, palette::BLUE)));
            drawing.figures.extend(
                [(from, palette::GREEN), (to, palette::VERMILION)].map(|(end, colour)| Figure::Dot(end, 4.0, colour)),
            );
        }
    }
    out.flush()?;
    png.map_or(Ok(()), |file| picture::write_png(&drawing, file))
}

fn describe(route: &Route) -> String {
    let points: Vec<String> = route.points().iter().map(|point| format!("{:.2},{:.2}", point.x, point.y)).collect();
    let moved = match (route.start_snapped(), route.goal_snapped()) {
        (false, false) => "",
        (true, false) => " (start moved to fit)",
        (false, true) => " (goal moved to fit)",
        (true, true) => " (both ends moved to fit)",
    };
    format!("length {:.3}{moved}: {}", route.length(), points.join(" "))
}
