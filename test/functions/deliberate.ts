/** The cases that differ on purpose, as docs/functions.md lists them. */
const DELIBERATE = {
  'more implicit casts':
    /^(least|array_contains)\(.*, "[\d.]+"\)$|^(date_add\([^1].*|element_at\(.*|`[+-]`\(.* date\)), cast\("\d" as bigint\)\)$|^element_at\(.*(array|>).*, null\)$|^unix_m\w+\((".*|.* (date|timestamp_ntz)\))\)$|^timestamp_seconds\("|^to_timestamp\(20240315/,
  'seconds too large': /^cast\(cast\("-?\d{16,}" as \S+\) as timestamp\)$|^from_unixtime\(cast\("\d{19}"/,
  'exact negation': /^negative\(cast\("9{38}"/,
  'regular expressions': /"(\(\?i:k\)|k\+\+|\(\?>k\)|\[a-z&&\[\^k\]\]|\\\\b)", "<|^split\("a😀b", ",\*", (-1|0)\)/,
  patterns: /HHmmssSSS|^to_timestamp\(.*timestamp_ntz\), "yyyy"/,
};

export const isDeliberate = (sql: string) => Object.values(DELIBERATE).some((pattern) => pattern.test(sql));
