//! `AnimateItem`.

use ahash::AHashMap;
use bindweed_apl::commands::animation::{mix, mix_transforms, transform};
use bindweed_apl::schema::{PropertyId, PropertyType};
use bindweed_core::Result;
use bindweed_core::text::brief;
use bindweed_vm::Word;
use bindweed_vm::builtins::has_live_text;
use smallvec::SmallVec;

use super::Stage;
use super::assign::Destination;
use super::context::Mode;
use super::evaluate::Viewpoint;
use super::tasks::{Activity, Progress, TaskId};
use super::turn::fault;
use crate::program::Command;
use crate::state::ComponentId;

/// What writing a track is charged.
const TRACK_COST: usize = 64;

#[derive(Clone, Copy)]
pub struct Animation {
    pub target: ComponentId,
    /// A list with three elements for each: the key of its name, `from` and `to`.
    pub tracks: Word,
    /// A curve, or null for a straight line.
    pub easing: Word,
    duration: f64,
    repeats: f64,
    reverses: bool,
    /// Whether no track is of a variable, so that a write sets nothing off.
    is_of_properties: bool,
    /// The present pass, from 0, and when that began.
    pass: f64,
    pass_start: f64,
}

#[derive(Default)]
pub struct Animations {
    /// In the order in which they began. One that has ended stays until the next move of the clock.
    running: Vec<TaskId>,
    count: usize,
    /// The animation of each name on each component.
    claims: AHashMap<(ComponentId, Word), TaskId>,
    /// The document's tracks of `transform` that have no expression, by the maps that they are written as. They are retained.
    fixed_tracks: AHashMap<Word, [Word; 3]>,
}

impl Animations {
    pub fn are_running(&self) -> bool {
        self.count > 0
    }

    /// Whether an animation writes to a name on a component.
    pub fn is_claimed(&self, target: ComponentId, name: Word) -> bool {
        self.count > 0 && self.claims.contains_key(&(target, name))
    }
}

impl Animation {
    fn is_backwards(&self, pass: f64) -> bool {
        self.reverses && pass % 2.0 == 1.0
    }
}

/// A point between `from` and `to`.
#[derive(Clone, Copy)]
enum Point {
    /// By its fraction of the present pass.
    InPass(f64),
    /// Where the last pass ends.
    End,
}

impl Stage<'_> {
    pub(super) fn animate(&mut self, command: &Command, view: Viewpoint, parent: TaskId) -> Result<Progress> {
        let Some(target) = view.target else { return Ok(Progress::Ended) };
        let mode = self.field_as(command.word, "repeatMode", PropertyType::String, view)?;
        let reverses = match mode.map_or("restart", |mode| self.heap().text(mode)) {
            "restart" => false,
            "reverse" => true,
            other => return Err(fault(format!("`repeatMode` must be `restart` or `reverse`, not `{}`", brief(other)))),
        };
        let mut animation = Animation {
            target,
            duration: self.count_in(command.word, "duration", view)?,
            repeats: self.count_in(command.word, "repeatCount", view)?,
            easing: self.easing(command, view)?,
            tracks: self.tracks(command, view, target)?,
            reverses,
            is_of_properties: false,
            pass: 0.0,
            pass_start: self.own.agenda.now,
        };
        let names: SmallVec<[Word; 8]> = self.heap().items(animation.tracks).iter().step_by(3).copied().collect();
        if view.context.mode == Mode::Fast || animation.duration <= 0.0 || names.is_empty() {
            names.into_iter().try_for_each(|name| self.take_over(target, name))?;
            return self.jump_to_end(&animation).map(|()| Progress::Ended);
        }
        animation.is_of_properties =
            names.iter().all(|&name| matches!(self.track_destination(target, name), Destination::Property(_)));
        let task = self.spawn(Some(parent), view.context, Activity::Animation(animation))?;
        self.list_animation(task);
        for &name in &names {
            self.take_over(target, name)?;
        }
        if self.is_alive(task) {
            self.own.animations.claims.extend(names.into_iter().map(|name| ((target, name), task)));
            self.begin_pass(task, &animation)?;
        }
        Ok(Progress::Running)
    }

    fn list_animation(&mut self, task: TaskId) {
        let (Animations { running, count, .. }, tasks) = (&mut self.own.animations, &self.own.tasks);
        if running.len() > 2 * *count + 16 {
            running.retain(|&task| tasks.contains_key(task));
        }
        running.push(task);
        *count += 1;
    }

    fn easing(&mut self, command: &Command, view: Viewpoint) -> Result<Word> {
        match command.easing {
            Some(known) => Ok(known),
            None => Ok(self.field_as(command.word, "easing", PropertyType::Easing, view)?.unwrap_or(Word::NULL)),
        }
    }

    fn tracks(&mut self, command: &Command, view: Viewpoint, target: ComponentId) -> Result<Word> {
        let (written, mut tracks) =
            (self.list_in(self.heap().field(command.word, "value"), view)?, SmallVec::<[Word; 24]>::new());
        for position in 0..self.heap().items(written).len() {
            self.charge(TRACK_COST)?;
            let track = self.track(self.heap().element(written, position), view.context.into(), target);
            tracks.extend(self.forgive(track, Some(command), view.context)?.into_iter().flatten());
        }
        self.list_of(&tracks)
    }

    fn track(&mut self, written: Word, view: Viewpoint, target: ComponentId) -> Result<[Word; 3]> {
        if let Some(&track) = self.own.animations.fixed_tracks.get(&written)
            && let Destination::Property(_) = self.track_destination(target, track[0])
        {
            return Ok(track);
        }
        let name = self.field_as(written, "property", PropertyType::String, view)?;
        let name = self.key_for(name.ok_or_else(|| fault("a track needs a `property`"))?);
        let from = self.field_as(written, "from", PropertyType::Any, view)?;
        let to = self.field_as(written, "to", PropertyType::Any, view)?.ok_or_else(|| fault("a track needs `to`"))?;
        let present = match self.track_destination(target, name) {
            Destination::Property(property) if property.name == "transform" => {
                let from = from.ok_or_else(|| fault("a track of `transform` needs `from`"))?;
                let mut convert = |end| transform(self.machine(), end).map(|end| self.pin(end));
                let track = [name, convert(from)?, convert(to)?];
                if self.program.plan().heap.holds(written) && !has_live_text(self.heap(), written) {
                    let retained = track.map(|word| self.machine().heap.retain(word));
                    self.own.animations.fixed_tracks.insert(written, retained);
                }
                return Ok(track);
            }
            Destination::Property(_) => self.present_value(target, "opacity")?,
            Destination::Variable(variable) => *self.state.cells.get_mut(variable.value, variable.row),
            _ => Word::NULL,
        };
        if !present.is_number() {
            let refusal = fault(format!("`{}` cannot be animated", brief(self.heap().text(name))));
            return Err(refusal.with_help("only `opacity`, `transform` and writable variables that hold numbers can"));
        }
        Ok([
            name,
            self.convert(from.unwrap_or(present), PropertyType::Number)?,
            self.convert(to, PropertyType::Number)?,
        ])
    }

    /// Of the properties, only two can be animated, and the others hide no variable.
    #[inline]
    fn track_destination(&mut self, target: ComponentId, name: Word) -> Destination {
        match self.destination(target, name) {
            found @ Destination::Property(own) if matches!(own.name, "opacity" | "transform") => found,
            Destination::Property(_) | Destination::Position => self.variable_destination(target, name),
            found => found,
        }
    }

    /// Ends the animation of a name on a component, if there is one. It jumps to its end, and its list goes on.
    #[inline]
    pub(super) fn take_over(&mut self, target: ComponentId, name: Word) -> Result<()> {
        while self.own.animations.count > 0
            && self.behavior.era.has_sequencers
            && let Some(task) = self.own.animations.claims.remove(&(target, name))
            && let Some(Activity::Animation(animation)) = self.own.tasks.get(task).map(|own| own.activity)
        {
            self.finish(task);
            self.jump_to_end(&animation)?;
        }
        Ok(())
    }

    pub(super) fn drop_claims(&mut self, task: TaskId, animation: &Animation) {
        let Animations { claims, count, .. } = &mut self.own.animations;
        *count -= 1;
        for &name in self.state.vm.machine.heap.items(animation.tracks).iter().step_by(3) {
            if claims.get(&(animation.target, name)) == Some(&task) {
                claims.remove(&(animation.target, name));
            }
        }
    }

    fn begin_pass(&mut self, task: TaskId, animation: &Animation) -> Result<()> {
        self.own.agenda.queue_at(animation.pass_start + animation.duration, task);
        self.write_tracks(animation, Point::InPass(0.0), Some(task))
    }

    pub(super) fn end_pass(&mut self, task: TaskId, animation: Animation) -> Result<Progress> {
        if animation.pass >= animation.repeats {
            self.finish(task);
            self.jump_to_end(&animation)?;
        } else {
            let next = Animation { pass: animation.pass + 1.0, pass_start: self.own.agenda.now, ..animation };
            self.own.tasks[task].activity = Activity::Animation(next);
            self.write_tracks(&animation, Point::InPass(1.0), Some(task))?;
            self.begin_pass(task, &next)?;
        }
        Ok(Progress::Running)
    }

    pub(super) fn jump_to_end(&mut self, animation: &Animation) -> Result<()> {
        self.write_tracks(animation, Point::End, None)
    }

    /// Gives each animation its value for the present time.
    pub(super) fn move_animations(&mut self) {
        if self.own.animations.running.is_empty() {
            return;
        }
        // What a write sets off can start more of them, which have their values already.
        let mut running = std::mem::take(&mut self.own.animations.running);
        running.retain(|&task| {
            let Some(own) = self.own.tasks.get(task) else { return false };
            let Activity::Animation(animation) = own.activity else { return true };
            let handler = own.context.handler;
            let point = Point::InPass(((self.own.agenda.now - animation.pass_start) / animation.duration).min(1.0));
            if animation.is_of_properties && self.move_properties_on(&animation, point) {
                return true;
            }
            self.handler = handler;
            self.own.involved.push(task);
            self.attempt(|stage| stage.write_tracks(&animation, point, Some(task)));
            self.is_alive(task)
        });
        running.append(&mut self.own.animations.running);
        self.own.animations.running = running;
    }

    /// The fraction of the way from `from` to `to`.
    #[inline]
    fn alpha_at(&self, animation: &Animation, point: Point) -> f64 {
        match point {
            Point::End => f64::from(!animation.is_backwards(animation.repeats)),
            Point::InPass(fraction) => {
                let time = if animation.is_backwards(animation.pass) { 1.0 - fraction } else { fraction };
                self.heap().ease(animation.easing, time).unwrap_or(time)
            }
        }
    }

    /// Takes the [quick way](Self::move_on) for all tracks, and tells whether it was open.
    #[inline]
    fn move_properties_on(&mut self, animation: &Animation, point: Point) -> bool {
        if self.is_gone(animation.target) {
            return false;
        }
        let alpha = self.alpha_at(animation, point);
        let mut first = 0;
        while let Some(&[_, from, to, ..]) = self.heap().items(animation.tracks).get(first..) {
            if self.charge(TRACK_COST).is_err() || !self.move_on(animation.target, from, to, alpha) {
                return false;
            }
            first += 3;
        }
        true
    }

    /// It leaves off if a write ends `task`.
    fn write_tracks(&mut self, animation: &Animation, point: Point, task: Option<TaskId>) -> Result<()> {
        let alpha = self.alpha_at(animation, point);
        for first in (0..self.heap().items(animation.tracks).len()).step_by(3) {
            if self.is_gone(animation.target) || task.is_some_and(|task| !self.is_alive(task)) {
                break;
            }
            self.charge(TRACK_COST)?;
            let &[name, from, to, ..] = &self.heap().items(animation.tracks)[first..] else { break };
            let destination = self.track_destination(animation.target, name);
            if matches!(destination, Destination::Property(_)) && self.move_on(animation.target, from, to, alpha) {
                continue;
            }
            let value = match to.as_number() {
                Some(to) => Word::number(mix(from.float(), to, alpha)),
                None => mix_transforms(self.machine(), &from, &to, alpha).map(|steps| self.pin(steps))?,
            };
            match destination {
                Destination::Property(property) => self.set_property(animation.target, property, value)?,
                Destination::Variable(variable) => self.set_variable(variable, value)?,
                _ => {}
            }
        }
        Ok(())
    }

    /// The quick way to write `opacity` or `transform`, once a command has set it. Tells whether it was open.
    #[inline]
    fn move_on(&mut self, target: ComponentId, from: Word, to: Word, alpha: f64) -> bool {
        let property = if to.is_number() { PropertyId::OPACITY } else { PropertyId::TRANSFORM };
        let Some(position) = self.state.overrides.position(target, property) else { return false };
        let overrides = &mut self.state.overrides;
        let machine = &mut self.state.vm.machine;
        if to.is_number() {
            let opacity = mix(from.float(), to.float(), alpha);
            // Any other opacity has to be converted.
            let is_in_range = (0.0..=1.0).contains(&opacity);
            if is_in_range {
                overrides.write(&mut machine.heap, position, Word::number(opacity));
            }
            return is_in_range;
        }
        overrides.move_transform(machine, position, [from, to], alpha, self.program.plan().tree.typing.is_some())
    }
}
