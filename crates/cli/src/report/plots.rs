//! The plots, as SVG.

use std::f64::consts::TAU;
use std::ops::Range;

use anyhow::Result;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::output::short;

const OPTIMUM: RGBColor = RGBColor(0, 94, 184);
const PSEUDO_INVERSE: RGBColor = RGBColor(217, 95, 2);
const LIMIT: RGBColor = RGBColor(70, 70, 70);
const DEMANDED: RGBColor = RGBColor(150, 150, 150);
const SATURATED: RGBColor = RGBColor(214, 39, 40);
const FAILED: RGBColor = RGBColor(117, 62, 160);
/// A longer trace keeps only the extremes of each of this many stretches.
const MOST_STRETCHES: usize = 600;
const MOST_DOTS: usize = 400;
const FONT: (&str, u32) = ("sans-serif", 15);

type Point = (f64, f64);
type Chart<'a> = ChartContext<'a, SVGBackend<'a>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

/// Whether a value is a number that an axis can hold.
fn is_drawn(value: f64) -> bool {
    value.abs() < 1e150
}

/// A range around the values that are drawn, never empty.
fn range(values: impl Iterator<Item = f64>, margin: f64) -> Range<f64> {
    let drawn: Vec<f64> = values.filter(|&value| is_drawn(value)).collect();
    let least = drawn.iter().copied().reduce(f64::min).unwrap_or(0.0);
    let most = drawn.iter().copied().reduce(f64::max).unwrap_or(0.0);
    let size = least.abs().max(most.abs());
    let spare = if most - least > (1e-6 * size).max(1e-150) {
        margin * (most - least)
    } else {
        (0.1 * size).max(1.0)
    };
    least - spare..most + spare
}

fn plot(
    size: (u32, u32),
    ranges: [Range<f64>; 2],
    names: [&str; 2],
    draw: impl FnOnce(&mut Chart<'_>) -> Result<()>,
) -> Result<String> {
    let mut svg = String::new();
    {
        let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        area.fill(&WHITE)?;
        let spans = ranges.clone().map(|range| range.end - range.start);
        let label = |span: f64| {
            move |value: &f64| short(if value.abs() < 1e-9 * span { 0.0 } else { *value })
        };
        let [across, up] = ranges;
        let mut chart = ChartBuilder::on(&area)
            .margin(12)
            .x_label_area_size(42)
            .y_label_area_size(66)
            .build_cartesian_2d(across, up)?;
        let mut mesh = chart.configure_mesh();
        let labels = spans.map(label);
        mesh.x_desc(names[0])
            .y_desc(names[1])
            .x_labels(7)
            .y_labels(7)
            .x_label_formatter(&labels[0])
            .y_label_formatter(&labels[1]);
        mesh.label_style(FONT)
            .axis_desc_style(FONT)
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.08))
            .draw()?;
        draw(&mut chart)?;
        area.present()?;
    }
    Ok(svg)
}

/// The two attainable sets in one plane, each as its outline, and some demands in that plane.
pub(super) fn section(
    names: [&str; 2],
    outlines: [&[Point]; 2],
    demands: &[Point],
) -> Result<String> {
    let all = || outlines[0].iter().chain(demands);
    let across = range(all().map(|point| point.0), 0.08);
    let mut up = range(all().map(|point| point.1), 0.08);
    // Room for the legend.
    up.end += 0.16 * (up.end - up.start);
    plot((450, 480), [across, up], names, |chart| {
        // The optimum's edge is the wider, so that it still shows where the two coincide.
        for (outline, (name, colour, width)) in outlines
            .into_iter()
            .zip([("minpeak", OPTIMUM, 4), ("pseudo-inverse", PSEUDO_INVERSE, 2)])
        {
            chart.draw_series([Polygon::new(outline, colour.mix(0.13))])?;
            let edge = chart.draw_series([PathElement::new(
                [outline, &outline[..1]].concat(),
                colour.stroke_width(width),
            )])?;
            edge.label(name).legend(move |(x, y)| {
                PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(2))
            });
        }
        let dots = demands.iter().step_by(demands.len().div_ceil(MOST_DOTS).max(1));
        chart.draw_series(dots.map(|&point| Circle::new(point, 2, LIMIT.filled())))?;
        Ok(chart
            .configure_series_labels()
            .position(SeriesLabelPosition::UpperLeft)
            .label_font(FONT)
            .margin(6)
            .draw()?)
    })
}

/// The reach of the whole machine and of a failed one, at evenly spaced headings. Those run clockwise from
/// the top, where the first name stands; the second is on the right.
pub(super) fn polar(names: [&str; 2], reaches: [&[f64]; 2]) -> Result<String> {
    const SIZE: (u32, u32) = (640, 520);
    const RIM: f64 = 220.0;
    const SPOKES: usize = 12;
    let largest = reaches.concat().into_iter().filter(|&reach| is_drawn(reach)).fold(0.0, f64::max);
    let (ring, rings) = rings_up_to(largest);
    let at = |turns: f64, pixels: f64| {
        let (sin, cos) = (TAU * turns).sin_cos();
        ((260.0 + pixels * sin).round() as i32, (260.0 - pixels * cos).round() as i32)
    };
    let font = |across: HPos| TextStyle::from(FONT).pos(Pos::new(across, VPos::Center));
    let mut svg = String::new();
    {
        let area = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
        area.fill(&WHITE)?;
        for spoke in 0..SPOKES {
            let ends = [at(0.0, 0.0), at(spoke as f64 / SPOKES as f64, RIM)];
            area.draw(&PathElement::new(ends, BLACK.mix(0.12)))?;
        }
        for (reaches, colour) in reaches.into_iter().zip([OPTIMUM, FAILED]) {
            let point = |(heading, reach): (usize, &f64)| {
                let share = (reach / (ring * rings as f64)).min(1.0);
                at(heading as f64 / reaches.len() as f64, RIM * share)
            };
            let outline: Vec<(i32, i32)> = reaches.iter().enumerate().map(point).collect();
            area.draw(&Polygon::new(&outline[..], colour.mix(0.13)))?;
            area.draw(&PathElement::new(
                [&outline, &outline[..1]].concat(),
                colour.stroke_width(2),
            ))?;
        }
        for number in 1..=rings {
            let pixels = RIM * number as f64 / rings as f64;
            area.draw(&Circle::new(at(0.0, 0.0), pixels.round() as i32, BLACK.mix(0.2)))?;
            area.draw_text(
                &short(ring * number as f64),
                &font(HPos::Left),
                at(0.125, pixels + 3.0),
            )?;
        }
        area.draw_text(names[0], &font(HPos::Center), at(0.0, RIM + 16.0))?;
        area.draw_text(names[1], &font(HPos::Left), at(0.25, RIM + 8.0))?;
        area.present()?;
    }
    Ok(svg)
}

/// A round distance between rings, and how many of those, at most five, hold this radius.
fn rings_up_to(radius: f64) -> (f64, usize) {
    let radius = if radius > 1e-150 { radius } else { 1.0 };
    let power = 10_f64.powf((radius / 5.0).log10().floor());
    let distances = [1.0, 2.0, 5.0].map(|digit| digit * power);
    let ring = distances.into_iter().find(|ring| 5.0 * ring >= radius).unwrap_or(10.0 * power);
    (ring, (radius / ring).ceil() as usize)
}

/// A quantity over time for the optimum and the pseudo-inverse, with dashed limits.
pub(super) fn traces(
    width: u32,
    names: [&str; 2],
    times: &[f64],
    values: [Vec<f64>; 2],
    limits: &[f64],
) -> Result<String> {
    let across = range(times.iter().copied(), 0.0);
    let up = range(values.iter().flatten().chain(limits).copied(), 0.06);
    plot((width, 250), [across.clone(), up], names, |chart| {
        for &limit in limits.iter().filter(|&&limit| is_drawn(limit)) {
            chart.draw_series(DashedLineSeries::new(
                [(across.start, limit), (across.end, limit)],
                6,
                4,
                LIMIT.into(),
            ))?;
        }
        draw_trace(chart, times, &values[1], PSEUDO_INVERSE)?;
        draw_trace(chart, times, &values[0], OPTIMUM)
    })
}

/// An output over time as met and as demanded, with the saturated ticks shaded.
pub(super) fn met(
    names: [&str; 2],
    times: &[f64],
    values: [Vec<f64>; 2],
    is_saturated: &[bool],
) -> Result<String> {
    let across = range(times.iter().copied(), 0.0);
    let up = range(values.iter().flatten().copied(), 0.06);
    plot((450, 250), [across, up.clone()], names, |chart| {
        let band = |span: Range<f64>| {
            Rectangle::new(
                [(span.start, up.start), (span.end, up.end)],
                SATURATED.mix(0.15).filled(),
            )
        };
        chart.draw_series(marked_spans(times, is_saturated).into_iter().map(band))?;
        draw_trace(chart, times, &values[1], DEMANDED)?;
        draw_trace(chart, times, &values[0], OPTIMUM)
    })
}

fn draw_trace(
    chart: &mut Chart<'_>,
    times: &[f64],
    values: &[f64],
    colour: RGBColor,
) -> Result<()> {
    for run in thinned(times, values).split(|&(_, value)| !is_drawn(value)) {
        chart.draw_series([PathElement::new(run, colour.stroke_width(2))])?;
        if let &[lone] = run {
            chart.draw_series([Circle::new(lone, 2, colour.filled())])?;
        }
    }
    Ok(())
}

/// The spans of time around the marked ticks. In a long trace, one marks its whole stretch.
fn marked_spans(times: &[f64], is_marked: &[bool]) -> Vec<Range<f64>> {
    let step = times.len().div_ceil(MOST_STRETCHES).max(1);
    let before =
        |tick: usize| 0.5 * (times[tick.saturating_sub(1)] + times[tick.min(times.len() - 1)]);
    let mut spans: Vec<Range<f64>> = Vec::new();
    for (number, stretch) in is_marked.chunks(step).enumerate() {
        let span = before(number * step)..before(number * step + stretch.len());
        match spans.last_mut() {
            _ if !stretch.contains(&true) => (),
            Some(last) if last.end == span.start => last.end = span.end,
            _ => spans.push(span),
        }
    }
    spans
}

/// The points to draw: all of a short trace, and each stretch's least and greatest of a long one.
fn thinned(times: &[f64], values: &[f64]) -> Vec<Point> {
    let points: Vec<Point> = times.iter().copied().zip(values.iter().copied()).collect();
    let step = times.len().div_ceil(MOST_STRETCHES);
    let extremes = |stretch: &[Point]| {
        let places = || (0..stretch.len()).filter(|&place| stretch[place].1.is_finite());
        let by_value = |a: &usize, b: &usize| stretch[*a].1.total_cmp(&stretch[*b].1);
        let least = places().min_by(by_value).unwrap_or(0);
        let greatest = places().max_by(by_value).unwrap_or(0);
        [stretch[least.min(greatest)], stretch[least.max(greatest)]]
    };
    if step <= 2 { points } else { points.chunks(step).flat_map(extremes).collect() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neighbouring_marks_join_and_reach_halfway_to_the_next_tick() {
        let spans = marked_spans(&[0.0, 1.0, 2.0, 3.0, 4.0], &[true, false, true, true, false]);
        assert_eq!(spans, [0.0..0.5, 1.5..3.5]);
    }

    #[test]
    fn rings_are_round_and_hold_the_radius() {
        assert_eq!([730.0, 2.4, 0.0].map(rings_up_to), [(200.0, 4), (0.5, 5), (0.2, 5)]);
    }

    #[test]
    fn thinning_keeps_a_single_spike() {
        let times: Vec<f64> = (0..100_000).map(f64::from).collect();
        let points = thinned(
            &times,
            &times.iter().map(|&time| f64::from(time == 31_337.0)).collect::<Vec<_>>(),
        );
        assert!(points.len() <= 2 * MOST_STRETCHES && points.contains(&(31_337.0, 1.0)));
    }
}
