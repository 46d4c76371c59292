//! Converts between units, named as in Pint: `kg`, `mg/dL`, `millimoles per liter`, `kg/m^2`, `°F`.

/// The powers of mass, length, time, amount of substance and temperature.
type Dimension = [i32; 5];

/// A multiple of grams, metres, seconds, moles and kelvins.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Unit {
    factor: f64,
    /// A power of ten, kept apart from the factor so that a change of prefix adds no rounding error.
    tens: i32,
    dimension: Dimension,
    /// Its zero in kelvins.
    offset: f64,
}

const NONE: Dimension = [0; 5];
const MASS: Dimension = [1, 0, 0, 0, 0];
const LENGTH: Dimension = [0, 1, 0, 0, 0];
const VOLUME: Dimension = [0, 3, 0, 0, 0];
const TIME: Dimension = [0, 0, 1, 0, 0];
const RATE: Dimension = [0, 0, -1, 0, 0];
const AMOUNT: Dimension = [0, 0, 0, 1, 0];
const CATALYSIS: Dimension = [0, 0, -1, 1, 0];
const PRESSURE: Dimension = [1, -1, -2, 0, 0];
const ENERGY: Dimension = [1, 2, -2, 0, 0];
const TEMPERATURE: Dimension = [0, 0, 0, 0, 1];
const DAY: f64 = 86_400.0;

const fn unit(factor: f64, tens: i32, dimension: Dimension) -> Unit {
    Unit { factor, tens, dimension, offset: 0.0 }
}

/// Each unit with its names. To Pint `C` and `F` are electrical, but in a study they are temperatures.
const UNITS: &[(&str, Unit)] = &[
    ("g gram", unit(1.0, 0, MASS)),
    ("mcg", unit(1.0, -6, MASS)),
    ("t tonne metric_ton", unit(1.0, 6, MASS)),
    ("lb pound", unit(453.592_37, 0, MASS)),
    ("oz ounce", unit(28.349_523_125, 0, MASS)),
    ("ct carat", unit(0.2, 0, MASS)),
    ("stone", unit(6_350.293_18, 0, MASS)),
    ("gr grain", unit(64.798_91, -3, MASS)),
    ("m meter metre", unit(1.0, 0, LENGTH)),
    ("micron", unit(1.0, -6, LENGTH)),
    ("in inch inches", unit(2.54, -2, LENGTH)),
    ("ft foot feet", unit(30.48, -2, LENGTH)),
    ("yd yard", unit(91.44, -2, LENGTH)),
    ("mi mile", unit(1_609.344, 0, LENGTH)),
    ("l L ℓ liter litre", unit(1.0, -3, VOLUME)),
    ("cc cubic_centimeter", unit(1.0, -6, VOLUME)),
    ("gal gallon", unit(3.785_411_784, -3, VOLUME)),
    ("qt quart", unit(946.352_946, -6, VOLUME)),
    ("pt pint", unit(473.176_473, -6, VOLUME)),
    ("cup", unit(236.588_236_5, -6, VOLUME)),
    ("floz fluid_ounce", unit(29.573_529_562_5, -6, VOLUME)),
    ("tbsp tablespoon", unit(14.786_764_781_25, -6, VOLUME)),
    ("tsp teaspoon", unit(4.928_921_593_75, -6, VOLUME)),
    ("s sec second", unit(1.0, 0, TIME)),
    ("min minute", unit(60.0, 0, TIME)),
    ("h hr hour", unit(3_600.0, 0, TIME)),
    ("d day", unit(DAY, 0, TIME)),
    ("week", unit(7.0 * DAY, 0, TIME)),
    ("fortnight", unit(14.0 * DAY, 0, TIME)),
    ("month", unit(365.25 * DAY / 12.0, 0, TIME)),
    ("a yr year julian_year", unit(365.25 * DAY, 0, TIME)),
    ("common_year", unit(365.0 * DAY, 0, TIME)),
    ("century centuries", unit(365.25 * DAY, 2, TIME)),
    ("Hz hertz Bq becquerel", unit(1.0, 0, RATE)),
    ("Ci curie", unit(3.7, 10, RATE)),
    ("mol mole", unit(1.0, 0, AMOUNT)),
    ("M molar", unit(1.0, 3, [0, -3, 0, 1, 0])),
    ("kat katal", unit(1.0, 0, CATALYSIS)),
    ("U enzyme_unit", unit(1.0 / 60.0, -6, CATALYSIS)),
    ("Pa pascal", unit(1.0, 3, PRESSURE)),
    ("bar", unit(1.0, 8, PRESSURE)),
    ("atm atmosphere", unit(101_325.0, 3, PRESSURE)),
    ("torr", unit(101_325.0 / 760.0, 3, PRESSURE)),
    ("psi", unit(6_894.757_293_168_362, 3, PRESSURE)),
    ("mmHg mm_Hg millimeter_Hg", unit(133.322_387_415, 3, PRESSURE)),
    ("cmHg cm_Hg centimeter_Hg", unit(133.322_387_415, 4, PRESSURE)),
    ("inHg in_Hg inch_Hg", unit(133.322_387_415 * 25.4, 3, PRESSURE)),
    ("cmH2O cm_H2O centimeter_H2O", unit(98.066_5, 3, PRESSURE)),
    ("N newton", unit(1.0, 3, [1, 1, -2, 0, 0])),
    ("J joule", unit(1.0, 3, ENERGY)),
    ("cal calorie", unit(4.184, 3, ENERGY)),
    ("W watt", unit(1.0, 3, [1, 2, -3, 0, 0])),
    ("Gy gray Sv sievert", unit(1.0, 0, [0, 2, -2, 0, 0])),
    ("dimensionless count", unit(1.0, 0, NONE)),
    ("% percent", unit(1.0, -2, NONE)),
    ("‰ permille", unit(1.0, -3, NONE)),
    ("ppm", unit(1.0, -6, NONE)),
    ("K kelvin degK °K", unit(1.0, 0, TEMPERATURE)),
    ("°R degR rankine", unit(5.0 / 9.0, 0, TEMPERATURE)),
    ("C °C degC degreeC celsius degree_Celsius", Unit { offset: 273.15, ..unit(1.0, 0, TEMPERATURE) }),
    (
        "F °F degF degreeF fahrenheit degree_Fahrenheit",
        Unit { offset: 233.15 + 200.0 / 9.0, ..unit(5.0 / 9.0, 0, TEMPERATURE) },
    ),
];

const PREFIXES: &[(&str, i32)] = &[
    ("a atto", -18),
    ("f femto", -15),
    ("p pico", -12),
    ("n nano", -9),
    ("u µ μ mu mc micro", -6),
    ("m milli", -3),
    ("c centi", -2),
    ("d deci", -1),
    ("da deca deka", 1),
    ("h hecto", 2),
    ("k kilo", 3),
    ("M mega", 6),
    ("G giga", 9),
    ("T tera", 12),
];

impl Unit {
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.replace(" per ", "/").replace("**", "^").replace('²', "^2").replace('³', "^3");
        let mut rest = text.as_str();
        let unit = product(&mut rest, 0)?;
        rest.is_empty().then_some(unit)
    }

    /// Every name without a prefix, for hints.
    pub fn names() -> impl Iterator<Item = &'static str> {
        UNITS.iter().flat_map(|(names, _)| names.split(' '))
    }

    pub fn is_like(&self, other: &Self) -> bool {
        self.dimension == other.dimension
    }

    /// A quantity in this unit, in a like one.
    pub fn convert(&self, quantity: f64, to: &Self) -> f64 {
        if self == to {
            return quantity;
        }
        if self.offset != 0.0 || to.offset != 0.0 {
            let scale = |unit: &Self| unit.factor * 10f64.powi(unit.tens);
            return (quantity * scale(self) + self.offset - to.offset) / scale(to);
        }
        let (scaled, tens) = (quantity * (self.factor / to.factor), self.tens - to.tens);
        if tens < 0 { scaled / 10f64.powi(-tens) } else { scaled * 10f64.powi(tens) }
    }

    /// A scale with an offset cannot be part of a product.
    fn times(self, other: Self, power: i32) -> Option<Self> {
        let add = |ours: i32, theirs: i32| ours.checked_add(theirs.checked_mul(power)?).filter(|sum| sum.abs() < 300);
        let mut dimension = self.dimension;
        for (ours, theirs) in dimension.iter_mut().zip(other.dimension) {
            *ours = add(*ours, theirs)?;
        }
        let product = unit(self.factor * other.factor.powi(power), add(self.tens, other.tens)?, dimension);
        (self.offset == 0.0 && other.offset == 0.0).then_some(product)
    }
}

fn product(rest: &mut &str, depth: u8) -> Option<Unit> {
    let mut unit = power(rest, depth)?;
    while !rest.is_empty() && !rest.starts_with(')') {
        let sign = if rest.starts_with('/') { -1 } else { 1 };
        *rest = rest.strip_prefix(['/', '*', '·']).unwrap_or(rest);
        unit = unit.times(power(rest, depth)?, sign)?;
    }
    Some(unit)
}

fn power(rest: &mut &str, depth: u8) -> Option<Unit> {
    *rest = rest.trim_start();
    let base = match rest.strip_prefix('(').filter(|_| depth < 8) {
        Some(inner) => {
            *rest = inner;
            let inner = product(rest, depth + 1)?;
            *rest = rest.strip_prefix(')')?;
            inner
        }
        None => named(take(rest, |c| !c.is_whitespace() && !"/*·^()".contains(c)))?,
    };
    *rest = rest.trim_start();
    let Some(exponent) = rest.strip_prefix('^') else { return Some(base) };
    *rest = exponent.trim_start();
    let exponent = take(rest, |c| c == '-' || c.is_ascii_digit()).parse().ok()?;
    *rest = rest.trim_start();
    unit(1.0, 0, NONE).times(base, exponent)
}

fn take<'a>(rest: &mut &'a str, belongs: impl Fn(char) -> bool) -> &'a str {
    let (taken, after) = rest.split_at(rest.find(|c| !belongs(c)).unwrap_or(rest.len()));
    *rest = after;
    taken
}

/// A whole name wins over a prefixed one, and that over a plural: `min`, then `ms`, then `lbs`.
fn named(name: &str) -> Option<Unit> {
    if let Some(number) = name.parse().ok().filter(|number: &f64| number.is_normal()) {
        return Some(unit(number, 0, NONE));
    }
    let exact = |name: &str| UNITS.iter().find(|(names, _)| names.split(' ').any(|n| n == name)).map(|(_, unit)| *unit);
    let prefixed = |name: &str| {
        let mut prefixes = PREFIXES.iter().flat_map(|(names, tens)| names.split(' ').map(move |name| (name, *tens)));
        prefixes.find_map(|(prefix, tens)| unit(1.0, tens, NONE).times(exact(name.strip_prefix(prefix)?)?, 1))
    };
    let singular = |name: &str| exact(name).or_else(|| prefixed(name));
    singular(name).or_else(|| singular(name.strip_suffix('s').filter(|stem| stem.len() > 1)?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn converts_clinical_units() {
        let cases = [
            (18.0, "months", "years", 1.5),
            (100.0, "lbs", "kg", 45.359_237),
            (1.3, "g/dL", "grams per liter", 13.0),
            (212.0, "°F", "degC", 100.0),
            (1.0, "kPa", "mmHg", 7.500_615_758_456_563),
            (25.0, "kg/m²", "g / cm ** 2", 2.5),
            (5.0, "mM", "umol/(mL)", 5.0),
            (4.0, "10^9/L", "1/µL", 4000.0),
        ];
        for (quantity, from, to, expected) in cases {
            let (from, to) = (Unit::parse(from).unwrap(), Unit::parse(to).unwrap());
            assert!(from.is_like(&to) && (from.convert(quantity, &to) - expected).abs() < 1e-9, "{expected}");
        }
    }

    #[test]
    fn refuses_what_it_cannot_convert() {
        assert!(["", "kgg", "degC/s", "m^", "(m", "m)", "m^999"].iter().all(|name| Unit::parse(name).is_none()));
        assert!(!Unit::parse("mmol/L").unwrap().is_like(&Unit::parse("mg/dL").unwrap()));
    }
}
