//! The constructs of each dialect, by the shape of their result.
//!
//! Forms are separated by `;`. In one, `§` and a letter stand for a subexpression: a `N`umber,
//! `W`hole number, `F`lag, `T`ext, `L`ist, `O`bject or `A`nything. A small letter means one that
//! also sees the variable `v`, `§S` has the form's own shape, and `§C` is a call of any function
//! with any arguments. `‹a b›` is one of the words inside.

use bindweed_dialects::Dialect;

use super::Shape;

/// The forms of each shape, in the order of [`Shape`].
type Forms = [&'static str; 7];

const APL: Forms = [
    "§N ‹+ - * / %› §N; §N ‹+ - *› §N; §N ‹+ - *› §W; ‹- +›§N; §O.a; §L[§W]; elapsedTime; §N * 1 ‹+ - * / %› Math.float(§N); \
     Math.‹abs floor ceil round sqrt sin cos trunc sign int float exp log›(§N); Math.‹min max pow atan2 hypot›(§N, §N); \
     Math.clamp(§N, §N, §N); Math.‹min max›(§N, §N, §N); Math.‹PI E›; Time.‹year month date weekDay hours seconds›(§N); \
     ‹10dp 50% 3vw 12px 0dp @gap›; viewport.‹width dpi›; elapsedTime ‹% / * -› §N",
    "§L.length; String.length(§T); Math.floor(§N) % 5; Array.indexOf(§L, §N); §W ‹+ -› §W; String.indexOf(§T, §T)",
    "§N ‹< <= > >= == !=› §N; §A ‹< <= > >= == !=› §A; !§A; §F ‹&& ||› §F; §T ‹== != <› §T; §A ‹== !=› null; \
     Math.‹isNaN isFinite›(§N); String.includes(§T, §T)",
    "§T + §A; §N + §T; '<${§A}|${§N}>'; §O.b; String.‹toUpperCase toLowerCase trim›(§T); String.slice(§T, §W, §W); \
     Time.format(§T, §N); Time.format('H:mm:ss.S', §N); String.charAt(§T, §W); 'rgba(red, ${§N})'; '${§N}dp'",
    "[§N, §N]; [§A, §A, §A]; []; Array.range(§W); Array.range(§W, §W, §W); Array.slice(§L, §W); §O.c; Map.keys(§O)",
    "{'a': §N, 'b': §T}; {'a': §N, 'c': §L, 'a': §A}; {'${§T}': §A}",
    "§A ‹&& || ??› §A; §A ‹+ - * / %› §A; §A[§A]; §A.‹a b length›; §C; §C; eval(§T); eval('#{§A}'); @ink; null; missing; \
     (§F ? Math.min : Math.max)(§N, §N)",
];

const SOY: Forms = [
    "§N ‹+ - * /› §N; §N ‹+ - *› §W; -§N; §O.a; §L[§W] ?: 0; ‹min max›(§N, §N); ‹floor ceiling round sqrt›(§N); \
     round(§N, §W); parseFloat(§T) ?: §N; app.MAX",
    "length(§L); strLen(§T); §W ‹+ - * %› §W; §L.indexOf(§N); §T.indexOf(§T); §L.length; §T.length; \
     §W ‹& | ^ << >>› §W; §N ‹& | >>› §W; §L.‹indexOf lastIndexOf›(§N, §W); §T.indexOf(§T, §W)",
    "§N ‹< <= > >= == !=› §N; §A ‹== != <› §A; not §A; §F ‹and or› §A; §T ‹== < >=› §T; ‹isNull isNonnull›(§A); \
     §L.contains(§A); §T.‹startsWith endsWith contains›(§T); !§A; §F ‹&& ||› §A; §A ‹=== !==› §A; \
     §O.‹a d› === ‹null undefined›; §L[§W] !== undefined; §A instanceof ‹string number list record›; §O.has(§T)",
    "§T + §A; §N + §T; §O.b; §T.‹trim toAsciiUpperCase›(); §T.substring(§W); §L.join(§T); §N.toFixed(§W); \
     §T.‹padStart padEnd›(§W, §T); §T.replaceAll(§T, §T)",
    "[§N, §N]; [§A]; []; range(§W); [§n for $v in §L]; [§a for $v, $i in §L if §f]; §L.concat(§L); §L.slice(§W); \
     §L.sort(); §T.split(§T); keys(§O); §O.c; [...§L, §N, ...§L]; [§L, §N, [§L]].flat(§W); §L.‹uniq reverse›(); \
     §O.‹keys values entries›()",
    "record(a: §N, b: §T); record(c: §L, a: §A); shop.Item(a: §N); record(a: §N, ...§O, b: §T); §O.concat(§O)",
    "§A ?: §A; §A ‹+ - * / %› §A; §A?.‹a b c›; §A?[§A]; §A?.c[§W]; §A?.length(); §A[§A]; §C; §C; null; $missing; \
     map(§T: §A, §W: §A); map(§W: §A)[§W]; checkNotNull(§A); §A ?? §A; §A!.‹a length size›; §A as ?; undefined; \
     map(§O.entries()).concat(map(§W: §A)); map(§W: §A).‹get has›(§W); §L.at(§W)",
];

const TEMEN: Forms = [
    "§N ‹+ - * / %› §N; §N ‹+ - *› §W; o.a; l[‹0 1 i›]; ‹MIN MAX POW›(§N, §N); LOG10(§N)",
    "§W ‹+ - * %› §W",
    "§N ‹< <= > >= == !=› §N; §A ‹== != <› §A; not §F; not §A; §F ‹and or› §F; §A ‹and or› §A; §T ‹== !=› §T",
    "§T | ‹upper lower trim slugify UPPER›; ‹s t o.b› ~ ‹x i t 2.0 'k' u›; s ~ ' ' ~ t; §W | ‹date time datetime›; \
     §W | date(format=‹'%Y' '%j%H' s›); o.b; o['b']",
    "o.c",
    "o",
    "§A ‹+ - * / %› §A; ‹o l u›[‹s i u 0 'a'›]; u.‹a b 0›; missing; §A | upper",
];

const AX: Forms = [
    "§N ‹+ - * / //› §N; §N ‹+ - *› §W; #o.a; #l[‹0 1 #i›]; ‹abs round int numeric›(§N); round(§N, §W); ‹min max›(§N, §N); \
     ‹min max›(§L)",
    "‹count len›(§L); len(§T); §W ‹+ - * % //› §W",
    "§N ‹< <= > >= == !=› §N; §A ‹== != < in› §A; not §A; §F ‹and or xor› §A; §N in §L; §T in §T; bool(§A); \
     ‹all any›(§L); contains(§L, [v -> §f]); re_‹match search›(§T, §T); in_range(§N, §N, §N)",
    "§T + §T; §T * §W; str(§A); #o.b; ‹upper lower capitalize trim›(§T); join(§L, §T); replace(§T, §T, §T); \
     substring(§T, §W, §W); re_replace(§T, §T, §T)",
    "[§N, §N]; [§A]; []; filter(§L, [v -> §f]); filter(§L, [v, i -> §f]); map(§L, [v -> §n]); map(§L, [v, i -> §a]); \
     sort(§L); sort(§L, [v, x -> §n - #x]); sort(§L, [v, y -> #y - #v]); unique(§L); §L + §L; split(§T, §T); \
     first(§L, §W); list(§A); intersection(§L, §L); #o.c",
    "{\"a\": §N, \"b\": §T}; {§T: §A}",
    "§A ‹+ - * / % //› §A; #‹o l u›[‹#s #i #u 0›]; #u.‹a b #s›; §C; §C; #missing",
];

/// The forms for a result of `shape`.
pub fn of(dialect: Dialect, shape: Shape) -> impl Iterator<Item = &'static str> + Clone {
    let forms = match dialect {
        Dialect::Soy => SOY,
        Dialect::Temen => TEMEN,
        Dialect::Ax => AX,
        _ => APL,
    };
    forms[shape as usize].split("; ")
}
