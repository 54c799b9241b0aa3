//! Updates a compound value in place, such as a transform, when only the numbers in it move.
//!
//! A kernel that builds a container of a fixed structure has a [`Shape`]: a template with *holes*,
//! and a shorter kernel that computes only what goes into those. The template has been converted
//! already, so an update converts only the holes.
//!
//! A shape is found in verified bytecode, so compiled files do not hold it.

mod outline;
mod probe;

use std::ops::RangeInclusive;

use bindweed_apl::schema::{Compound, PropertyType};

use self::outline::Outline;
use self::probe::{Probe, marker_number};
use crate::builtins::coerce;
use crate::lane_code::HoleLanes;
use crate::{Budget, Code, Heap, KernelId, Kind, Machine, SlotId, Word};

/// What became of a value that is updated in place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The cell's value still holds.
    Unchanged,
    /// The cell's object was changed in place.
    Changed,
    /// This is to be stored in the cell. It may be [`Word::SCRATCH`].
    Store(Word),
    /// The kernel has to run.
    Unknown,
    /// The kernel has to run, and the cell's object is half changed, so that it is no longer what
    /// the host last saw.
    Broken,
}

/// The structure that all of a kernel's answers have, as long as its holes get neither containers
/// nor null.
pub struct Shape {
    /// Code with one kernel, which pushes the value of each hole, and returns the last.
    code: Code,
    kernel: KernelId,
    /// The same kernel for the column loop.
    pub(crate) lanes: Option<HoleLanes>,
    hole_count: usize,
    /// A container that has a marker in each part. The shape holds it for as long as the heap
    /// lives.
    template: Word,
    parts: Vec<Part>,
    /// Each gradient's stops. A gradient whose stops are out of order is dropped, and so has
    /// another shape.
    gradients: Vec<Vec<Stop>>,
    /// Whether the value is converted. If it is not, null is a part like any other.
    is_converted: bool,
}

/// A place in the template that a hole fills. One hole can fill several, as `scale` does.
struct Part {
    hole: usize,
    ty: PropertyType,
    /// The floats that need no conversion, and whether such a one stands for so many dp.
    unconverted: RangeInclusive<f64>,
    is_length: bool,
    /// The positions that lead down to the container that has the part, and its position there.
    way: Box<[u32]>,
    position: u32,
}

enum Stop {
    Fixed(f64),
    Hole(usize),
}

impl Shape {
    /// The shape of a kernel's answer, if it has one. `constant` gives the value of a slot that
    /// never changes. With a `form`, it is the shape of the answer once it has been converted to
    /// that.
    pub fn find(
        machine: &mut Machine,
        code: &Code,
        kernel: KernelId,
        form: Option<Compound>,
        constant: &dyn Fn(SlotId) -> Option<Word>,
    ) -> Option<Self> {
        // The work is bounded by the kernel's length and the size of its constants, and is done
        // once.
        let limit = machine.heap.limits.get(bindweed_core::Limit::Instructions);
        let budget = std::mem::replace(&mut machine.budget, Budget::new(limit));
        let mark = machine.heap.mark();
        let outline = Outline::of(machine, code, kernel, constant);
        let shape = outline.and_then(|outline| Self::convert(machine, outline, form));
        machine.heap.stack.truncate(mark);
        machine.budget = budget;
        shape
    }

    fn convert(machine: &mut Machine, outline: Outline, form: Option<Compound>) -> Option<Self> {
        if form.is_some() && outline.form.is_some() {
            return None;
        }
        let form = form.or(outline.form);
        let mut probe = Probe::new(machine, outline.hole_count);
        let template = match form {
            Some(form) => probe.convert(outline.container, form)?,
            None => outline.container,
        };
        if !template.is_container() {
            return None;
        }
        let mut parts = Vec::new();
        find_parts(&probe, template, &mut Vec::new(), &mut parts);
        // A hole that the conversion has dropped would still have to be converted, since that can
        // fail.
        if !(0..outline.hole_count).all(|hole| parts.iter().any(|part| part.hole == hole)) {
            return None;
        }
        let gradients = probe.into_gradients();
        let bytes = size_of::<Self>()
            + size_of_val(&parts[..])
            + 4 * size_of_val(outline.code.kernel(outline.kernel));
        machine.heap.check_room(bytes.saturating_mul(8)).ok()?;
        machine.heap.account(0, bytes);
        Some(Self {
            lanes: HoleLanes::new(&outline.code, outline.kernel),
            code: outline.code,
            kernel: outline.kernel,
            hole_count: outline.hole_count,
            template: machine.heap.make_template(template),
            parts,
            gradients,
            is_converted: form.is_some(),
        })
    }

    /// The kernel that computes the holes. It runs on the slots of the kernel that it came from.
    #[inline]
    pub fn kernel(&self) -> (&Code, KernelId) {
        (&self.code, self.kernel)
    }

    #[inline]
    pub(crate) fn hole_count(&self) -> usize {
        self.hole_count
    }

    /// The type that a hole is converted to, if all its parts agree.
    pub(crate) fn type_of(&self, hole: usize) -> Option<PropertyType> {
        let mut types = self
            .parts
            .iter()
            .filter(|part| part.hole == hole)
            .map(|part| part.ty);
        let first = types.next()?;
        types.all(|ty| ty == first).then_some(first)
    }

    /// Brings a cell's value up to date with the values of the holes. The caller holds `current`
    /// once, and nothing else of it that may not change. If that has another shape or another
    /// holder, the outcome is a new value.
    #[inline(always)]
    pub fn update(&self, machine: &mut Machine, current: Word, holes: &[Word]) -> Outcome {
        if !self.fits(holes) {
            return Outcome::Unknown;
        }
        if !machine.heap.is_own_copy(current, self.template) {
            return self
                .build(machine, holes)
                .map_or(Outcome::Unknown, Outcome::Store);
        }
        match self.fill(machine, current, holes) {
            Some(true) => Outcome::Changed,
            Some(false) => Outcome::Unchanged,
            None => Outcome::Broken,
        }
    }

    #[inline(always)]
    fn fits(&self, holes: &[Word]) -> bool {
        for &hole in holes {
            if !hole.is_number() && !self.takes(hole) {
                return false;
            }
        }
        self.gradients.is_empty() || self.has_stops_in_order(holes)
    }

    #[inline(never)]
    fn takes(&self, hole: Word) -> bool {
        match hole.kind() {
            Kind::Null => !self.is_converted,
            Kind::Number | Kind::Int | Kind::BigInt | Kind::Wide | Kind::Bool | Kind::Text => true,
            Kind::Color | Kind::Auto | Kind::Dp | Kind::Percent => true,
            _ => false,
        }
    }

    #[inline(never)]
    fn has_stops_in_order(&self, holes: &[Word]) -> bool {
        self.gradients.iter().all(|stops| {
            bindweed_apl::compound::are_in_order(stops.iter().map(|stop| match *stop {
                Stop::Fixed(position) => position,
                Stop::Hole(hole) => holes[hole].float(),
            }))
        })
    }

    #[inline(never)]
    fn build(&self, machine: &mut Machine, holes: &[Word]) -> Option<Word> {
        let copy = machine.heap.shallow_copy(self.template).ok()?;
        self.fill(machine, copy, holes)?;
        Some(copy)
    }

    /// Returns whether anything changed, or nothing after a failure.
    #[inline(always)]
    fn fill(&self, machine: &mut Machine, outermost: Word, holes: &[Word]) -> Option<bool> {
        let mut has_changed = false;
        for part in &self.parts {
            let value = holes[part.hole];
            has_changed |= match part.overwrite(&mut machine.heap, outermost, value.float()) {
                Some(is_new) => is_new,
                None => part.replace(machine, outermost, value)?,
            };
        }
        Some(has_changed)
    }
}

impl Part {
    /// The quick way, for a float that the conversion leaves as it is. Returns whether that changed
    /// the part.
    #[inline(always)]
    fn overwrite(&self, heap: &mut Heap, outermost: Word, number: f64) -> Option<bool> {
        if !self.unconverted.contains(&number) {
            return None;
        }
        let item = heap.own_item(outermost, &self.way, self.position)?;
        let old = *item;
        if self.is_length {
            heap.overwrite_dimension(old, Kind::Dp, number)
        } else if old.is_number() {
            *item = Word::computed(number);
            Some(*item != old)
        } else {
            None
        }
    }

    #[inline(never)]
    fn replace(&self, machine: &mut Machine, outermost: Word, value: Word) -> Option<bool> {
        machine.heap.own_way(outermost, &self.way).ok()?;
        let converted = coerce(machine, value, self.ty).ok()?;
        Some(
            machine
                .heap
                .replace_part(outermost, &self.way, self.position, converted),
        )
    }
}

/// The floats that keep their bits when they are converted to a type. Where zero is a bound it is
/// left out, for its sign.
fn unconverted_floats(ty: PropertyType) -> RangeInclusive<f64> {
    use PropertyType::*;
    match ty {
        Any | Number | Dimension | DefiniteDimension | AbsoluteDimension => {
            f64::NEG_INFINITY..=f64::INFINITY
        }
        Amount | Thickness => f64::MIN_POSITIVE..=f64::INFINITY,
        Opacity => f64::MIN_POSITIVE..=1.0,
        _ => f64::NAN..=f64::NAN,
    }
}

fn find_parts(probe: &Probe, container: Word, way: &mut Vec<u32>, parts: &mut Vec<Part>) {
    for (position, &item) in (0..).zip(probe.heap().items(container)) {
        if let Some(number) = marker_number(item) {
            let (hole, ty) = probe.origin(number);
            parts.push(Part {
                hole,
                ty,
                unconverted: unconverted_floats(ty),
                is_length: ty.is_dimension(),
                way: way[..].into(),
                position,
            });
        } else if item.is_container() {
            way.push(position);
            bindweed_core::descend(|| find_parts(probe, item, way, parts));
            way.pop();
        }
    }
}
