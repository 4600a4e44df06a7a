//! Seeded inputs. `docs/performance.md` says what each shape stresses.

#![allow(dead_code, reason = "each benchmark uses some of the shapes")]

use fastrand::Rng;
use towerdb::Base;
use towerdb::circuit::{Circuit, Edge};

fn lines(count: usize, mut line: impl FnMut(&mut Rng, usize) -> String) -> String {
    let mut random = Rng::with_seed(7);
    (0..count).map(|index| line(&mut random, index) + "\n").collect()
}

fn tower_term(random: &mut Rng, depth: u32) -> String {
    let Some(below) = depth.checked_sub(1) else { return random.u32(1..=200).to_string() };
    let (power, other_depth) = (format!("2^({})", tower_term(random, below)), random.u32(..depth));
    match random.u8(..4) {
        0 => format!("({})*{power}", tower_term(random, other_depth)),
        1 => format!("{power} + {}", tower_term(random, other_depth)),
        2 => format!("{}*{power} - {}", 2 * random.u32(1..15) + 1, random.u32(1..6)),
        _ => power,
    }
}

/// Cheap comparisons between sides that agree in their largest part.
pub fn mixed(count: usize) -> String {
    lines(count, |random, _| {
        let [top, left, other] = [5, 4, 4].map(|depth| tower_term(random, depth));
        let right = if random.u8(..3) == 0 { &other } else { &left };
        format!(
            "2^({top} + 1) + {left} + 1 {} {} + 2*2^({top}) + {right}",
            ["<", "==", ">"][random.usize(..3)],
            random.u8(..3)
        )
    })
}

/// Comparisons between a hundred towers, each a thousand high, that differ only at the bottom.
pub fn close(count: usize) -> String {
    let towers = lines(100, |random, n| {
        format!("x{n} = 2^^9 + {}", random.u32(..1_000_000)) + &format!("\nx{n} = 2^x{n} + 1").repeat(1000)
    });
    towers
        + &lines(count, |random, _| {
            format!("x{} + x{} < x{} + x{}", random.u8(..100), random.u8(..100), random.u8(..100), random.u8(..100))
        })
}

/// Equations between two orders of a product with 4,096 terms.
pub fn costly(count: usize) -> String {
    lines(count, |random, _| {
        let mut factors: Vec<_> =
            (5..=16).map(|height| format!("(2^(2^^{height} + {}) + 1)", random.u32(..1_000_000))).collect();
        let ordered = factors.join("*");
        random.shuffle(&mut factors);
        format!("{ordered} == {} + {}", factors.join("*"), random.u8(..2))
    })
}

/// One name, one level taller on each line.
pub fn chain(count: usize) -> String {
    "x = 100\n".to_owned()
        + &lines(count, |random, _| format!("x = {}*2^x - {}", 2 * random.u8(..8) + 1, random.u8(1..100)))
}

/// A busy beaver's recurrence, with a division at each level, and then a residue of the result.
pub fn quotients(count: usize, divisor: u8) -> String {
    let level =
        |random: &mut Rng, _| format!("x = ({}*2^x + {}) // {divisor}", 2 * random.u8(..8) + 1, random.u8(1..100));
    format!("x = 100\n{}x mod 1000\n", lines(count, level))
}

/// About so many lines of a recurrence in which each level is made of all those before, with a `+` or a `-` at each step.
pub fn levels(count: usize, sign: char) -> String {
    let level = |_: &mut Rng, n: usize| {
        format!("k{n} = a // 3\na = 3") + &String::from_iter((0..=n).map(|k| format!("\na = a*2^k{k} {sign} 1")))
    };
    format!("a = 2^100\n{}a > 2^^7\n", lines((2 * count).isqrt(), level))
}

/// Comparisons between towers of mixed bases, of which half agree in all or nearly all their levels.
pub fn bases(count: usize) -> String {
    fn tower(random: &mut Rng, height: usize) -> String {
        Vec::from_iter((0..height).map(|_| random.u16(2..=30).to_string())).join("^")
    }
    lines(count, |random, _| {
        let (height, [p, q]) = (random.usize(4..10), [(); 2].map(|()| random.u16(2..=30)));
        let [x, y, top, other_top] = [height, height, 3, 3].map(|height| tower(random, height));
        match random.u8(..4) {
            0 => format!("{x} > {y}"),
            1 => format!("{top}^{x} > {other_top}^{x}"),
            2 => format!("{q}^({p}*{x}) + {y} > {p}^({q}*{x})"),
            _ => format!("{p}^{x} * {q}^{x} * {} + {y} + {} == {0}^({x} + 1) + {y} + 1", p * q, random.u8(..3)),
        }
    })
}

/// Many names, each a small tower.
pub fn named(count: usize) -> String {
    lines(count, |random, n| format!("n{n} = 2^2^(2^100 + {}) + {n}", random.u32(..1 << 20)))
}

/// Names in no order, each a tower with three vertices of its own.
pub fn scatter(count: usize) -> String {
    lines(count, |random, n| format!("n{} = 2^2^2^(2^100 + {}) + {n}", random.u64(..1 << 48), random.u64(..1 << 48)))
}

/// Names for towers of 30 levels that differ only at the bottom.
pub fn tall(count: usize) -> String {
    lines(count, |_, n| format!("n{n} = {}(2^100 + {n})", "2^".repeat(30)))
}

/// A trivial word, whose halves are `t` to a tower of this height and its inverse.
pub fn word(height: u32) -> String {
    let conjugate = |[up, down]: [String; 2], _| ["a", "A"].map(|letter| format!("b{up}{letter}{down}B"));
    let [up, down] = (0..height).fold(["t".into(), "T".into()], conjugate);
    format!("t{up}T{down}")
}

/// A random proper circuit, far from reduced, whose sources are its marks.
pub fn circuit(vertices: usize) -> Circuit {
    let (mut random, mut circuit) = (Rng::with_seed(7), Circuit::new(Base::TWO));
    let mut ids = vec![(circuit.add_zero(), true)];
    while ids.len() < vertices {
        let children: std::collections::BTreeSet<usize> =
            (0..random.u8(1..=4)).map(|_| random.usize(..ids.len())).collect();
        children.iter().for_each(|&child| ids[child].1 = false);
        ids.push((
            circuit.add_power(&children.iter().map(|&child| (ids[child].0, 1)).collect::<Vec<_>>()).unwrap(),
            true,
        ));
    }
    let marks: Vec<Edge> = ids.iter().filter(|id| id.1).map(|id| (id.0, if random.bool() { 1 } else { -1 })).collect();
    circuit.mark("c", &marks).unwrap();
    circuit
}

/// A trivial word of Higman's group with about so many letters. Each level conjugates the letter before by all the levels below it,
/// so its exponents become towers, and each tower is then shown to commute with its own letter.
pub fn higman(letters: usize) -> String {
    let mut text = String::new();
    while letters - text.len() >= 8 {
        let (mut letter, mut tower, mut inverse) = (b'a', "a".to_owned(), "A".to_owned());
        while 4 * tower.len() + 4 <= letters - text.len() {
            letter = if letter == b'a' { b'd' } else { letter - 1 };
            let (lower, upper) = (char::from(letter), char::from(letter.to_ascii_uppercase()));
            (tower, inverse) = (format!("{tower}{lower}{inverse}"), format!("{tower}{upper}{inverse}"));
        }
        text += &format!("{tower}{}{inverse}{}", char::from(letter), char::from(letter.to_ascii_uppercase()));
    }
    text
}
