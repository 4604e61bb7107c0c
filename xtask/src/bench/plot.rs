//! CPU time against program size, as SVG with logarithmic axes.

use std::ops::RangeInclusive;
use std::time::Duration;

use super::Results;

const WIDTH: f64 = 760.0;
const HEIGHT: f64 = 460.0;
const MARGIN: f64 = 64.0;

const GHC: &str = "#b35806";
const IDA: &str = "#2166ac";
const CHAIN: &str = "#1b7837";

/// Whole powers of ten, laid between two coordinates.
struct Axis {
    decades: RangeInclusive<i32>,
    from: f64,
    to: f64,
}

impl Axis {
    fn covering(values: impl Iterator<Item = f64> + Clone, from: f64, to: f64) -> Axis {
        let low = values.clone().map(f64::log10).reduce(f64::min).unwrap_or(0.0).floor() as i32;
        // A value that is a hair over a power of ten should not cost a whole decade.
        let high = (values.map(f64::log10).reduce(f64::max).unwrap_or(1.0) - 0.01).ceil() as i32;
        Axis { decades: low..=high.max(low + 1), from, to }
    }

    fn place(&self, value: f64) -> f64 {
        let (low, high) = (f64::from(*self.decades.start()), f64::from(*self.decades.end()));
        (self.from + (value.log10() - low) / (high - low) * (self.to - self.from)).round()
    }

    fn ticks(&self) -> impl Iterator<Item = (f64, f64)> {
        self.decades.clone().map(|decade| 10_f64.powi(decade)).map(|value| (value, self.place(value)))
    }
}

pub(super) fn render(results: &Results) -> String {
    let point = |definitions: u64, time: Duration| (definitions.max(1) as f64, time.as_secs_f64().max(0.001));
    let ida: Vec<_> = results.projects.iter().map(|it| point(it.cold.0.sizes[0], it.cold.0.cost.cpu)).collect();
    let ghc: Vec<_> = results.projects.iter().map(|it| point(it.cold.0.sizes[0], it.cold.1.cpu)).collect();
    let chain: Vec<_> = results.chains.iter().map(|it| point(it.sizes[0], it.cost.cpu)).collect();
    let all = ida.iter().chain(&ghc).chain(&chain);
    let (left, right, top, bottom) = (MARGIN, WIDTH - MARGIN / 2.0, MARGIN * 0.75, HEIGHT - MARGIN);
    let across = Axis::covering(all.clone().map(|it| it.0), left, right);
    let up = Axis::covering(all.map(|it| it.1), bottom, top);
    let place = |&(size, time): &(f64, f64)| (across.place(size), up.place(time));

    let mut parts = vec![format!(r#"<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>"#)];
    for (value, x) in across.ticks() {
        parts.extend([line((x, top), (x, bottom), "#ddd"), label((x, bottom + 18.0), "middle", &value.to_string())]);
    }
    for (value, y) in up.ticks() {
        parts.extend([line((left, y), (right, y), "#ddd"), label((left - 8.0, y + 4.0), "end", &value.to_string())]);
    }
    parts.push(label(((left + right) / 2.0, bottom + 42.0), "middle", "Definitions"));
    parts.push(label((8.0, top - 20.0), "start", "CPU seconds"));
    for ((project, own), other) in results.projects.iter().zip(&ida).zip(&ghc) {
        let (x, y) = place(other);
        parts.push(line(place(own), (x, y), "#bbb"));
        let name = project.name.replace('&', "&amp;").replace('<', "&lt;");
        parts.push(format!(
            r#"<text transform="translate({} {}) rotate(-60)" font-size="10">{name}</text>"#,
            x + 4.0,
            y - 7.0
        ));
    }
    parts.extend(chain.windows(2).map(|pair| line(place(&pair[0]), place(&pair[1]), CHAIN)));
    let series =
        [("GHC's type check", GHC, &ghc), ("ida, the same project", IDA, &ida), ("ida, a call chain", CHAIN, &chain)];
    for (number, (name, colour, points)) in (0_u8..).zip(series) {
        let key = (left + 90.0 + 180.0 * f64::from(number), top - 24.0);
        parts.push(label((key.0 + 10.0, key.1 + 4.0), "start", name));
        let dot = |(x, y)| format!(r#"<circle cx="{x}" cy="{y}" r="4" fill="{colour}"/>"#);
        parts.extend(points.iter().map(place).chain([key]).map(dot));
    }
    let style = r#"font-family="sans-serif" font-size="12""#;
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {WIDTH} {HEIGHT}\" {style}>\n{}\n</svg>\n",
        parts.join("\n")
    )
}

fn line((x1, y1): (f64, f64), (x2, y2): (f64, f64), colour: &str) -> String {
    format!(r#"<line x1="{x1}" y1="{y1}" x2="{x2}" y2="{y2}" stroke="{colour}"/>"#)
}

fn label((x, y): (f64, f64), anchor: &str, text: &str) -> String {
    format!(r#"<text x="{x}" y="{y}" text-anchor="{anchor}">{text}</text>"#)
}
