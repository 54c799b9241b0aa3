//! `AnimateItem`.

use std::rc::Rc;

use bindweed_apl::commands::VersionRules;
use bindweed_apl::commands::animation::{mix, mix_transforms, transform};
use bindweed_apl::easing::Easing;
use bindweed_apl::schema::PropertyType;
use bindweed_core::Result;

use super::flow::Outcome;
use super::writes::{Destination, nearest};
use super::{Activity, CommandRunner, Context, Mode};
use crate::dialects::apl::coerce;
use crate::value::Val;

#[derive(Clone)]
pub struct Animation {
    pub target: String,
    /// Each name, with its `from` and `to`.
    pub tracks: Vec<(String, Val, Val)>,
    /// Whether a command has removed its first target, so that nothing takes over from it.
    pub is_orphan: bool,
    easing: Option<Rc<Easing>>,
    duration: f64,
    repeats: f64,
    reverses: bool,
    pass: f64,
    pass_start: f64,
    /// Whether the animation has begun. Until it has taken over from the others, none takes over
    /// from it.
    has_begun: bool,
}

impl Animation {
    fn alpha(&self, fraction: f64) -> f64 {
        let time = if self.reverses && self.pass % 2.0 == 1.0 {
            1.0 - fraction
        } else {
            fraction
        };
        self.easing.as_ref().map_or(time, |easing| easing.at(time))
    }
}

impl CommandRunner<'_, '_> {
    pub(super) fn animate(
        &mut self,
        command: &Val,
        context: &Context,
        target: Option<&str>,
        parent: u64,
    ) -> Result<Outcome> {
        let mode = self.field(command, "repeatMode", PropertyType::String, context, target)?;
        let mode = mode.as_ref().map_or(Ok("restart"), Val::str)?;
        let Some(key) = target else {
            return Ok(Outcome::Ended);
        };
        if mode != "restart" && mode != "reverse" {
            return Ok(Outcome::Ended);
        }
        let easing = self.field(command, "easing", PropertyType::Easing, context, target)?;
        let tracks = self
            .list(command.field("value"), context, target)?
            .into_iter();
        let mut animation = Animation {
            target: key.to_owned(),
            tracks: tracks
                .filter_map(|track| self.track(&track, context, key).transpose())
                .collect::<Result<_>>()?,
            easing: if let Some(Val::Easing(easing)) = easing {
                Some(easing)
            } else {
                None
            },
            duration: self.count(command, "duration", context, target)?,
            repeats: self.count(command, "repeatCount", context, target)?,
            reverses: mode == "reverse",
            pass: 0.0,
            pass_start: self.state.now,
            has_begun: false,
            is_orphan: false,
        };
        let takes_time =
            context.mode != Mode::Fast && animation.duration > 0.0 && !animation.tracks.is_empty();
        let mut task = None;
        if takes_time {
            task = Some(self.spawn(
                Some(parent),
                context,
                Activity::Animation(animation.clone()),
            )?);
        }
        for (name, ..) in &animation.tracks {
            self.take_over(key, name, task)?;
        }
        let Some(task) = task else {
            self.jump_to_end(&animation)?;
            return Ok(Outcome::Ended);
        };
        animation.has_begun = true;
        self.store(task, &animation);
        self.begin_pass(task, &animation)?;
        Ok(Outcome::Running)
    }

    fn store(&mut self, task: u64, animation: &Animation) {
        if let Some(task) = self.state.tasks.get_mut(&task) {
            task.activity = Activity::Animation(animation.clone());
        }
    }

    fn track(
        &self,
        track: &Val,
        context: &Context,
        target: &str,
    ) -> Result<Option<(String, Val, Val)>> {
        let end = |key| self.field(track, key, PropertyType::Any, context, None);
        let (Some(name), from, Some(to)) = (
            self.field(track, "property", PropertyType::String, context, None)?,
            end("from")?,
            end("to")?,
        ) else {
            return Ok(None);
        };
        let mut walker = self.walker();
        let name = name.str()?.to_owned();
        let present = match (self.track_destination(target, &name), &from) {
            (Destination::Property(_), Some(from)) if name == "transform" => {
                return Ok(Some((
                    name,
                    transform(&mut walker, from.clone())?,
                    transform(&mut walker, to)?,
                )));
            }
            (Destination::Property(_), _) if name == "opacity" => {
                self.property(&self.memory.scene[target], &name)?
            }
            (Destination::Variable(_, value), _) if value.is_number() => value,
            _ => return Ok(None),
        };
        let number = |end| coerce(walker, end, PropertyType::Number);
        Ok(Some((name, number(from.unwrap_or(present))?, number(to)?)))
    }

    pub(super) fn track_destination(&self, target: &str, name: &str) -> Destination {
        match self.destination(target, name) {
            Destination::Property(_) | Destination::Position
                if name != "opacity" && name != "transform" =>
            {
                nearest(&self.memory.scene[target].variables, name)
            }
            found => found,
        }
    }

    fn animations(&self) -> Vec<(u64, Animation)> {
        let mut animations = Vec::new();
        for (&number, task) in &self.state.tasks {
            if let Activity::Animation(animation) = &task.activity {
                animations.push((number, animation.clone()));
            }
        }
        animations
    }

    /// Ends the animation of a name on a component, unless that is `taker`.
    pub(super) fn take_over(&mut self, target: &str, name: &str, taker: Option<u64>) -> Result<()> {
        let is_rival = |(task, animation): &(u64, Animation)| {
            Some(*task) != taker
                && animation.has_begun
                && !animation.is_orphan
                && animation.target == target
                && animation.tracks.iter().any(|track| track.0 == name)
        };
        while VersionRules::of(self.library.document).has_sequencers
            && let Some((task, rival)) = self.animations().into_iter().rfind(is_rival)
        {
            self.finish(task);
            self.jump_to_end(&rival)?;
        }
        Ok(())
    }

    fn begin_pass(&mut self, task: u64, animation: &Animation) -> Result<()> {
        self.state
            .jobs
            .push((animation.pass_start + animation.duration, task));
        self.write_tracks(animation, animation.alpha(0.0), Some(task))
    }

    pub(super) fn end_pass(&mut self, task: u64) -> Result<()> {
        let Activity::Animation(animation) = self.state.tasks[&task].activity.clone() else {
            return Ok(());
        };
        if animation.pass >= animation.repeats {
            self.finish(task);
            return self.jump_to_end(&animation);
        }
        let next = Animation {
            pass: animation.pass + 1.0,
            pass_start: self.state.now,
            ..animation.clone()
        };
        self.store(task, &next);
        self.write_tracks(&animation, animation.alpha(1.0), Some(task))?;
        self.begin_pass(task, &next)
    }

    pub(super) fn jump_to_end(&mut self, animation: &Animation) -> Result<()> {
        self.write_tracks(
            animation,
            if animation.reverses && animation.repeats % 2.0 == 1.0 {
                0.0
            } else {
                1.0
            },
            None,
        )
    }

    pub(super) fn move_animations(&mut self) -> Result<()> {
        for (task, animation) in self.animations() {
            self.write_tracks(
                &animation,
                animation
                    .alpha(((self.state.now - animation.pass_start) / animation.duration).min(1.0)),
                Some(task),
            )?;
        }
        Ok(())
    }

    fn write_tracks(&mut self, animation: &Animation, alpha: f64, task: Option<u64>) -> Result<()> {
        for (name, from, to) in &animation.tracks {
            if task.is_some_and(|task| !self.is_alive(task)) {
                break;
            }
            let value = match (from, to) {
                (Val::Num(from), Val::Num(to)) => Val::Num(mix(*from, *to, alpha)),
                _ => mix_transforms(&mut self.walker(), from, to, alpha)?,
            };
            match self.track_destination(&animation.target, name) {
                Destination::Property(property) => {
                    self.set_property(&animation.target, property, value)?;
                }
                Destination::Variable(key, _) => self.set_variable(&key, value)?,
                _ => {}
            }
        }
        Ok(())
    }
}
