//! A screen of panels as a Lua or a JavaScript programmer would write it: a function for each
//! panel, which compares each value with the last frame's. The script reads the changed values too,
//! which spares it a call from the host for each.

use std::fmt::Write;

/// One panel. Its expressions are JavaScript in which `..` joins text, `T` is the time and `D` the
/// panel's data.
pub struct Panel {
    pub data: serde_json::Value,
    /// The value of the variable `level`.
    pub level: String,
    pub values: Vec<String>,
}

/// `text` with each lone letter replaced for which `with` has something.
pub fn substitute(text: &str, mut with: impl FnMut(char) -> Option<String>) -> String {
    let is_in_word = |neighbor: char| neighbor.is_ascii_alphanumeric() || neighbor == '\'';
    let replaced = text.char_indices().map(|(at, letter)| {
        let is_lone = !text[..at].ends_with(is_in_word)
            && !text[at + letter.len_utf8()..].starts_with(is_in_word);
        is_lone
            .then(|| with(letter))
            .flatten()
            .unwrap_or_else(|| letter.into())
    });
    replaced.collect()
}

/// A chunk that returns the functions that `frames.lua` does. An expression may also be Lua
/// already.
pub fn in_lua(panels: &[Panel]) -> String {
    let translate = |script: &str| {
        script
            .replace("Math.", "")
            .replace(" ? ", " and ")
            .replace(" : ", " or ")
    };
    let mut lua = "local abs, floor, ceil, min, max, sin, sqrt = math.abs, math.floor, math.ceil, math.min, math.max, math.sin, math.sqrt
        local format, type, out, changed, count, panels, draw = string.format, type, {}, {}, 0, {}, {}
        local function clock(t) return format('%d:%02d:%02d', floor(t / 3600000) % 24, floor(t / 60000) % 60, floor(t / 1000) % 60) end
        local function countdown(t) return format('%d:%02d', floor(t / 60000) % 60, floor(t / 1000) % 60) end\n"
        .to_owned();
    let mut outputs = 0;
    for (
        nth,
        Panel {
            data,
            level,
            values,
        },
    ) in (1..).zip(panels)
    {
        let fields: String = data
            .as_object()
            .into_iter()
            .flatten()
            .map(|(key, value)| format!("{key} = {value}, "))
            .collect();
        let _ = writeln!(
            lua,
            "panels[{nth}] = {{{}}}",
            fields.replace('[', "{").replace(']', "}")
        );
        let _ = writeln!(
            lua,
            "draw[{nth}] = function(T, D, n) local out, changed, level, v = out, changed, {}",
            translate(level)
        );
        for value in values.iter().map(|value| translate(value)) {
            outputs += 1;
            let _ = writeln!(
                lua,
                "v = {value} if v ~= out[{outputs}] then out[{outputs}] = v n = n + 1 changed[n] = {outputs} end"
            );
        }
        lua += "return n end\n";
    }
    let _ = writeln!(lua, "for i = 1, {outputs} do out[i] = false end");
    lua + "return function(time)
          local n, sum = 0, 0
          for i = 1, #draw do n = draw[i](time, panels[i], n) end
          for k = 1, n do local v = out[changed[k]] sum = sum + (type(v) == 'string' and #v or v) end
          count = n
          return sum
        end, function()
          local list = {}
          for k = 1, count do if type(out[changed[k]]) == 'string' then list[#list + 1] = out[changed[k]] end end
          return list
        end"
}

/// A module with the functions that `javascript/list.js` has.
pub fn in_javascript(panels: &[Panel]) -> String {
    let mut script = "const changed = [], panels = [], draw = [];
        const countdown = t => Math.floor(t / 60000) % 60 + ':' + String(Math.floor(t / 1000) % 60).padStart(2, '0');\n"
        .to_owned();
    let mut outputs = 0;
    for Panel {
        data,
        level,
        values,
    } in panels
    {
        let _ = writeln!(
            script,
            "panels.push({data}); draw.push((T, D, n) => {{ const level = {level}; let v;"
        );
        for value in values.iter().map(|value| value.replace(" .. ", " + ")) {
            let _ = writeln!(
                script,
                "v = {value}; if (v !== out[{outputs}]) {{ out[{outputs}] = v; changed[n++] = {outputs}; }}"
            );
            outputs += 1;
        }
        script += "return n; });\n";
    }
    let _ = writeln!(script, "const out = new Array({outputs}).fill(null);");
    script
        + "let count = 0;
        export function frame(time) {
          let n = 0, sum = 0;
          for (let i = 0; i < draw.length; i++) n = draw[i](time, panels[i], n);
          for (let k = 0; k < n; k++) { const v = out[changed[k]]; sum += typeof v === 'string' ? v.length : v; }
          count = n;
          return sum;
        }
        export const texts = () => changed.slice(0, count).map(at => out[at]).filter(v => typeof v === 'string');"
}
