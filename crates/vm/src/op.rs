//! The instruction set. The enum, the verifier's operand checks, the disassembler, the names in
//! compiled files and the table in `docs/bytecode.md` all come from the one list below.

use crate::SlotId;

/// What one of an instruction's three fields means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    /// The field is not used.
    None,
    /// A register that is written.
    Out,
    /// A register that is written with a float.
    OutNum,
    /// A register that is written, along with the next one.
    OutPair,
    /// A loop's element and position: a pair of registers that is read, and then written.
    Cursor,
    /// A register or a near slot that is read.
    In,
    /// As `In`, and the verifier proves that it holds a float.
    InNum,
    /// A jump over this many instructions.
    Ahead,
    /// A jump back by this many instructions, from the next one. It is what the instructions limit
    /// counts.
    Back,
    /// With the third field, the 32-bit number of a slot.
    Slot,
    /// With the third field, the 32-bit number of a column.
    Column,
    /// With the third field, where the argument table holds a count, a callee and the operands.
    Args,
}

/// Whether an instruction can run for 64 rows at once.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Width {
    Lanes,
    /// The instruction loops, or keeps state outside its registers.
    Scalar,
}

/// Whether the next instruction can follow this one.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Exit {
    Continues,
    Leaves,
}

macro_rules! opcodes {
    ($($name:ident($a:ident, $b:ident, $c:ident) $width:ident $exit:ident $doc:literal,)+) => {
        /// An operation. `a`, `b` and `c` are its fields.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u16)]
        pub enum Op { $(#[doc = $doc] $name),+ }

        impl Op {
            /// Every operation.
            pub const ALL: &[Self] = &[$(Self::$name),+];

            /// The name in listings and in compiled files.
            pub fn name(self) -> &'static str {
                [$(stringify!($name)),+][self as usize]
            }

            /// What the instruction does.
            pub fn description(self) -> &'static str {
                [$($doc),+][self as usize]
            }

            /// What its fields mean.
            #[inline(always)]
            pub fn operands(self) -> &'static [Operand; 3] {
                const OPERANDS: &[[Operand; 3]] = &[$([Operand::$a, Operand::$b, Operand::$c]),+];
                &OPERANDS[self as usize]
            }

            /// Whether the column loop can run it.
            pub fn runs_as_columns(self) -> bool {
                const WIDTHS: &[Width] = &[$(Width::$width),+];
                WIDTHS[self as usize] == Width::Lanes
            }

            /// Whether the next instruction can follow it.
            #[inline(always)]
            pub fn falls_through(self) -> bool {
                const EXITS: &[Exit] = &[$(Exit::$exit),+];
                EXITS[self as usize] == Exit::Continues
            }
        }
    };
}

opcodes! {
    Move(Out, In, None)                Lanes  Continues "`a = b`",
    Load(Out, Slot, None)              Lanes  Continues "`a =` a slot too far to be an operand",
    Cell(Out, Column, None)            Lanes  Continues "`a =` this row's cell of a column, or that of the row it lies in",
    Check(Out, In, None)               Lanes  Continues "`a = b`; fails if `b` is a failure or was never set",
    CheckNum(OutNum, In, None)         Lanes  Continues "as `Check`, for a cell that holds a float",
    Return(In, None, None)             Lanes  Leaves    "ends the kernel with `a`",
    ReturnText(None, Args, None)       Lanes  Leaves    "ends the kernel with the arguments joined, without making a string first",
    Add(Out, In, In)                   Lanes  Continues "`a = b + c`, by the dialect's rules",
    Sub(Out, In, In)                   Lanes  Continues "`a = b - c`",
    Mul(Out, In, In)                   Lanes  Continues "`a = b * c`",
    Div(Out, In, In)                   Lanes  Continues "`a = b / c`",
    Rem(Out, In, In)                   Lanes  Continues "`a = b % c`",
    RemInt(Out, In, In)                Lanes  Continues "`a = b % c`, for integers only",
    AddNum(OutNum, InNum, InNum)       Lanes  Continues "`a = b + c`, unchecked",
    SubNum(OutNum, InNum, InNum)       Lanes  Continues "`a = b - c`, unchecked",
    MulNum(OutNum, InNum, InNum)       Lanes  Continues "`a = b * c`, unchecked",
    DivNum(OutNum, InNum, InNum)       Lanes  Continues "`a = b / c`, unchecked",
    RemNum(OutNum, InNum, InNum)       Lanes  Continues "`a = b % c`, unchecked",
    Min(OutNum, InNum, InNum)          Lanes  Continues "the lesser of `b` and `c`; NaN if either is",
    Max(OutNum, InNum, InNum)          Lanes  Continues "the greater of `b` and `c`; NaN if either is",
    AtMost(OutNum, InNum, InNum)       Lanes  Continues "`a = c < b ? c : b`",
    AtLeast(OutNum, InNum, InNum)      Lanes  Continues "`a = b < c ? c : b`",
    Neg(OutNum, InNum, None)           Lanes  Continues "`a = -b`",
    Abs(OutNum, InNum, None)           Lanes  Continues "the magnitude of `b`",
    Floor(OutNum, InNum, None)         Lanes  Continues "`b` rounded down",
    Ceil(OutNum, InNum, None)          Lanes  Continues "`b` rounded up",
    Round(OutNum, InNum, None)         Lanes  Continues "`b` rounded, a half away from zero",
    Sqrt(OutNum, InNum, None)          Lanes  Continues "the square root of `b`",
    ToNum(OutNum, In, None)            Lanes  Continues "`b` as APL's number",
    ToBool(Out, In, None)              Lanes  Continues "whether `b` is truthy",
    Not(Out, In, None)                 Lanes  Continues "whether `b` is falsy",
    Less(Out, In, In)                  Lanes  Continues "`a = b < c`",
    LessEq(Out, In, In)                Lanes  Continues "`a = b <= c`",
    Greater(Out, In, In)               Lanes  Continues "`a = b > c`",
    GreaterEq(Out, In, In)             Lanes  Continues "`a = b >= c`",
    Equal(Out, In, In)                 Lanes  Continues "`a = b == c`",
    Near(Out, In, In)                  Lanes  Continues "`a = b == c`, with temen's tolerance for floats",
    Is(Out, In, In)                    Lanes  Continues "whether `b` and `c` have the same bits",
    Index(Out, In, In)                 Lanes  Continues "`a = b[c]`",
    Jump(None, None, Ahead)            Lanes  Leaves    "jumps",
    JumpIf(In, None, Ahead)            Lanes  Continues "jumps if `a` is truthy",
    JumpUnless(In, None, Ahead)        Lanes  Continues "jumps if `a` is falsy",
    JumpUnlessLess(In, In, Ahead)      Lanes  Continues "jumps unless `a < b`",
    JumpUnlessLessEq(In, In, Ahead)    Lanes  Continues "jumps unless `a <= b`",
    JumpUnlessGreater(In, In, Ahead)   Lanes  Continues "jumps unless `a > b`",
    JumpUnlessGreaterEq(In, In, Ahead) Lanes  Continues "jumps unless `a >= b`",
    JumpUnlessEqual(In, In, Ahead)     Lanes  Continues "jumps unless `a == b`",
    JumpIfEqual(In, In, Ahead)         Lanes  Continues "jumps if `a == b`",
    JumpUnlessIs(In, In, Ahead)        Lanes  Continues "jumps unless `a` and `b` have the same bits",
    Concat(Out, Args, None)            Lanes  Continues "the arguments joined as text",
    Call(Out, Args, None)              Lanes  Continues "calls a built-in function by its number",
    CallHost(Out, Args, None)          Lanes  Continues "calls a host function by its number",
    Mark(Out, None, None)              Scalar Continues "starts a list; `a` remembers where",
    Push(In, None, None)               Scalar Continues "adds `a` to the list",
    PushAll(In, None, None)            Scalar Continues "adds the elements of `a` to the list, or `a` itself if it is no list",
    List(Out, In, None)                Scalar Continues "the list of all that was added since mark `b`",
    First(OutPair, In, Ahead)          Scalar Continues "the first element of list `b` and its position; jumps if there is none",
    Next(Cursor, In, Back)             Scalar Continues "the next element of list `b` and its position; jumps back if there is one",
    Sort(In, None, None)               Scalar Continues "starts a merge sort of list `a`",
    Pair(OutPair, None, Ahead)         Scalar Continues "the next two elements to compare; jumps when the sort is done",
    Order(In, None, Back)              Scalar Leaves    "takes `a` as their difference, and jumps back",
    Sorted(Out, None, None)            Scalar Continues "the sorted list",
    Follow(Out, In, None)              Scalar Continues "`b`, or the value of the formula that it links to",
    Resolve(Out, In, None)             Scalar Continues "`b` with every link in it followed",
    Eval(Out, In, In)                  Scalar Continues "`b` with its expressions evaluated, by the variables in the list of maps `c`",
}

/// One instruction. A field that names a value is a register if it is negative (`!0` is the first)
/// and a slot if not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(C, align(8))]
pub struct Instruction {
    /// The operation.
    pub op: Op,
    /// The instruction's fields.
    pub fields: [i16; 3],
}

const _: () = assert!(size_of::<Instruction>() == 8);

/// What a field that names a value stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "each holds its number")]
pub enum Location {
    Register(usize),
    Slot(SlotId),
}

impl Location {
    /// What `field` stands for.
    #[inline]
    pub fn of(field: i16) -> Self {
        usize::try_from(field).map_or(Self::Register(!field as usize), |slot| {
            Self::Slot(SlotId::new(slot))
        })
    }
}

/// The most registers that a kernel may use.
pub const MOST_REGISTERS: usize = 4096;

impl Instruction {
    /// An instruction whose last two fields are one number.
    pub fn with_wide(op: Op, a: i16, wide: u32) -> Self {
        Self {
            op,
            fields: [a, wide as i16, (wide >> 16) as i16],
        }
    }

    /// The last two fields as one number.
    #[inline]
    pub fn wide(self) -> usize {
        usize::from(self.fields[1] as u16) | usize::from(self.fields[2] as u16) << 16
    }

    /// The distance of a jump.
    #[inline]
    pub fn distance(self) -> usize {
        usize::from(self.fields[2] as u16)
    }

    /// The callee and the operands that this instruction has in `table`, if they lie inside it.
    #[inline]
    pub fn arguments(self, table: &[i16]) -> Option<(u16, &[i16])> {
        let [count, callee, rest @ ..] = table.get(self.wide()..)? else {
            return None;
        };
        Some((*callee as u16, rest.get(..usize::from(*count as u16))?))
    }
}

impl Op {
    /// The test that a conditional jump makes, and the outcome on which it jumps.
    pub fn jump_test(self) -> Option<(Self, bool)> {
        Some(match self {
            Self::JumpIf => (Self::ToBool, true),
            Self::JumpUnless => (Self::ToBool, false),
            Self::JumpUnlessLess => (Self::Less, false),
            Self::JumpUnlessLessEq => (Self::LessEq, false),
            Self::JumpUnlessGreater => (Self::Greater, false),
            Self::JumpUnlessGreaterEq => (Self::GreaterEq, false),
            Self::JumpUnlessEqual => (Self::Equal, false),
            Self::JumpIfEqual => (Self::Equal, true),
            Self::JumpUnlessIs => (Self::Is, false),
            _ => return None,
        })
    }
}
