;; Snappy's raw block format, without its leading length. After a change, run: node scripts/assemble-snappy.js
;; Short copies move whole words and overshoot, so the input and the output each need 128 spare bytes after them.
(module
  ;; The first 32 KiB hold the compressor's hash table.
  (import "host" "memory" (memory 1))

  ;; Gives 1 if the input was well formed and filled the output exactly.
  (func (export "decompress") (param $in i32) (param $inEnd i32) (param $outStart i32) (param $outEnd i32) (result i32)
    (local $out i32) (local $tag i32) (local $length i32) (local $distance i32) (local $from i32) (local $next i32)
    (local.set $out (local.get $outStart))
    (block $done
      (loop $element
        (br_if $done (i32.ge_u (local.get $in) (local.get $inEnd)))
        (br_if $done (i32.gt_u (local.get $out) (local.get $outEnd)))
        (local.set $tag (i32.load8_u (local.get $in)))

        ;; A literal.
        (if (i32.eqz (i32.and (local.get $tag) (i32.const 3)))
          (then
            (local.set $length (i32.add (i32.shr_u (local.get $tag) (i32.const 2)) (i32.const 1)))
            (local.set $in (i32.add (local.get $in) (i32.const 1)))
            (v128.store (local.get $out) (v128.load (local.get $in)))
            (if (i32.gt_u (local.get $length) (i32.const 16))
              (then
                (if (i32.le_u (local.get $length) (i32.const 60))
                  (then
                    (v128.store offset=16 (local.get $out) (v128.load offset=16 (local.get $in)))
                    (v128.store offset=32 (local.get $out) (v128.load offset=32 (local.get $in)))
                    (v128.store offset=48 (local.get $out) (v128.load offset=48 (local.get $in))))
                  (else
                    ;; 61 to 64 say that the length, less one, is in the next 1 to 4 bytes.
                    (local.set $next (i32.add (local.get $in) (i32.sub (local.get $length) (i32.const 60))))
                    (local.set $length
                      (i32.and
                        (i32.load (local.get $in))
                        (i32.shr_u (i32.const -1) (i32.shl (i32.sub (i32.const 64) (local.get $length)) (i32.const 3)))))
                    (local.set $in (local.get $next))
                    (if (i32.or
                          (i32.gt_u (local.get $in) (local.get $inEnd))
                          (i32.or
                            (i32.ge_u (local.get $length) (i32.sub (local.get $inEnd) (local.get $in)))
                            (i32.ge_u (local.get $length) (i32.sub (local.get $outEnd) (local.get $out)))))
                      (then (return (i32.const 0))))
                    (local.set $length (i32.add (local.get $length) (i32.const 1)))
                    (memory.copy (local.get $out) (local.get $in) (local.get $length))))))
            (local.set $in (i32.add (local.get $in) (local.get $length)))
            (local.set $out (i32.add (local.get $out) (local.get $length)))
            (br $element)))

        ;; A copy of earlier output, whose distance takes 1, 2 or 4 bytes.
        (if (i32.and (local.get $tag) (i32.const 2))
          (then
            (local.set $length (i32.add (i32.shr_u (local.get $tag) (i32.const 2)) (i32.const 1)))
            (if (i32.and (local.get $tag) (i32.const 1))
              (then
                (local.set $distance (i32.load offset=1 (local.get $in)))
                (local.set $in (i32.add (local.get $in) (i32.const 5))))
              (else
                (local.set $distance (i32.load16_u offset=1 (local.get $in)))
                (local.set $in (i32.add (local.get $in) (i32.const 3))))))
          (else
            (local.set $length (i32.add (i32.and (i32.shr_u (local.get $tag) (i32.const 2)) (i32.const 7)) (i32.const 4)))
            (local.set $distance
              (i32.or
                (i32.shl (i32.and (local.get $tag) (i32.const 0xe0)) (i32.const 3))
                (i32.load8_u offset=1 (local.get $in))))
            (local.set $in (i32.add (local.get $in) (i32.const 2)))))
        (if (i32.ge_u (i32.sub (local.get $distance) (i32.const 1)) (i32.sub (local.get $out) (local.get $outStart)))
          (then (return (i32.const 0))))
        (local.set $from (i32.sub (local.get $out) (local.get $distance)))
        (local.set $next (i32.add (local.get $out) (local.get $length)))
        ;; Columns of 8-byte numbers copy 4 to 8 bytes from the value before. A load that reached into the literal after
        ;; those would have to wait for it to be stored, so they are loaded exactly.
        (if (i32.and
              (i32.eq (local.get $distance) (i32.const 8))
              (i32.le_u (i32.sub (local.get $length) (i32.const 4)) (i32.const 4)))
          (then
            (local.set $length (i32.sub (local.get $length) (i32.const 4)))
            (i64.store (local.get $out)
              (i64.or
                (i64.load32_u (local.get $from))
                (i64.shl
                  (i64.load32_u (i32.add (local.get $from) (local.get $length)))
                  (i64.extend_i32_u (i32.shl (local.get $length) (i32.const 3))))))
            (local.set $out (local.get $next))
            (br $element)))
        (v128.store (local.get $out) (v128.load (local.get $from)))
        (if (i32.or (i32.gt_u (local.get $length) (i32.const 16)) (i32.gt_u (local.get $length) (local.get $distance)))
          (then
            ;; A short pattern is doubled until whole words of it can be moved.
            (loop $double
              (if (i32.lt_u (i32.sub (local.get $out) (local.get $from)) (i32.const 8))
                (then
                  (i64.store (local.get $out) (i64.load (local.get $from)))
                  (local.set $out (i32.sub (i32.shl (local.get $out) (i32.const 1)) (local.get $from)))
                  (br $double))))
            (loop $word
              (i64.store (local.get $out) (i64.load (local.get $from)))
              (local.set $from (i32.add (local.get $from) (i32.const 8)))
              (local.set $out (i32.add (local.get $out) (i32.const 8)))
              (br_if $word (i32.lt_u (local.get $out) (local.get $next))))))
        (local.set $out (local.get $next))
        (br $element)))
    (i32.and (i32.eq (local.get $in) (local.get $inEnd)) (i32.eq (local.get $out) (local.get $outEnd))))

  ;; Writes 1 to 65,536 bytes as a literal, and gives the end of the output.
  (func $literal (param $from i32) (param $length i32) (param $out i32) (result i32)
    (if (i32.le_u (local.get $length) (i32.const 60))
      (then
        (i32.store8 (local.get $out) (i32.shl (i32.sub (local.get $length) (i32.const 1)) (i32.const 2)))
        (local.set $out (i32.add (local.get $out) (i32.const 1))))
      (else
        (i32.store8 (local.get $out) (i32.const 244))
        (i32.store16 offset=1 (local.get $out) (i32.sub (local.get $length) (i32.const 1)))
        (local.set $out (i32.add (local.get $out) (i32.const 3)))))
    (if (i32.le_u (local.get $length) (i32.const 16))
      (then (v128.store (local.get $out) (v128.load (local.get $from))))
      (else (memory.copy (local.get $out) (local.get $from) (local.get $length))))
    (i32.add (local.get $out) (local.get $length)))

  ;; Compresses up to 65,536 bytes, and gives the end of the output. The hash table must hold zeros.
  (func (export "compress") (param $start i32) (param $end i32) (param $out i32) (result i32)
    (local $in i32) (local $written i32) (local $misses i32) (local $word i32) (local $slot i32)
    (local $match i32) (local $length i32) (local $distance i32) (local $difference i64)
    (local.set $written (local.get $start))
    (local.set $in (i32.add (local.get $start) (i32.const 1)))
    (block $done
      (loop $search
        (br_if $done (i32.gt_u (i32.add (local.get $in) (i32.const 4)) (local.get $end)))
        (local.set $word (i32.load (local.get $in)))
        (local.set $slot
          (i32.shl (i32.shr_u (i32.mul (local.get $word) (i32.const 0x9e3779b1)) (i32.const 18)) (i32.const 1)))
        (local.set $match (i32.add (local.get $start) (i32.load16_u (local.get $slot))))
        (i32.store16 (local.get $slot) (i32.sub (local.get $in) (local.get $start)))
        (if (i32.ne (local.get $word) (i32.load (local.get $match)))
          (then
            ;; Steps lengthen while nothing matches, so data that will not compress passes quickly.
            (local.set $in
              (i32.add (local.get $in) (i32.add (i32.shr_u (local.get $misses) (i32.const 4)) (i32.const 1))))
            (local.set $misses (i32.add (local.get $misses) (i32.const 1)))
            (br $search)))
        (local.set $misses (i32.const 0))
        (if (i32.gt_u (local.get $in) (local.get $written))
          (then
            (local.set $out
              (call $literal (local.get $written) (i32.sub (local.get $in) (local.get $written)) (local.get $out)))))

        ;; Finds the end of the match, 8 bytes at a time.
        (local.set $distance (i32.sub (local.get $in) (local.get $match)))
        (local.set $written (i32.add (local.get $in) (i32.const 4)))
        (loop $extend
          (local.set $difference
            (i64.xor (i64.load (local.get $written)) (i64.load (i32.sub (local.get $written) (local.get $distance)))))
          (local.set $written
            (i32.add (local.get $written) (i32.shr_u (i32.wrap_i64 (i64.ctz (local.get $difference))) (i32.const 3))))
          (br_if $extend (i32.and (i64.eqz (local.get $difference)) (i32.lt_u (local.get $written) (local.get $end)))))
        (local.set $written (select (local.get $end) (local.get $written) (i32.gt_u (local.get $written) (local.get $end))))
        (local.set $length (i32.sub (local.get $written) (local.get $in)))
        (local.set $in (local.get $written))

        ;; 4 to 11 bytes from nearby take the two-byte form. The rest go as copies of up to 64 bytes.
        (if (i32.and (i32.lt_u (local.get $length) (i32.const 12)) (i32.lt_u (local.get $distance) (i32.const 2048)))
          (then
            (i32.store8 (local.get $out)
              (i32.or
                (i32.sub (i32.shl (local.get $length) (i32.const 2)) (i32.const 15))
                (i32.shl (i32.shr_u (local.get $distance) (i32.const 8)) (i32.const 5))))
            (i32.store8 offset=1 (local.get $out) (local.get $distance))
            (local.set $out (i32.add (local.get $out) (i32.const 2)))
            (br $search)))
        (loop $copy
          (i32.store8 (local.get $out)
            (select
              (i32.const 254)
              (i32.sub (i32.shl (local.get $length) (i32.const 2)) (i32.const 2))
              (i32.gt_u (local.get $length) (i32.const 64))))
          (i32.store16 offset=1 (local.get $out) (local.get $distance))
          (local.set $out (i32.add (local.get $out) (i32.const 3)))
          (local.set $length (i32.sub (local.get $length) (i32.const 64)))
          (br_if $copy (i32.gt_s (local.get $length) (i32.const 0))))
        (br $search)))
    (if (result i32) (i32.lt_u (local.get $written) (local.get $end))
      (then (call $literal (local.get $written) (i32.sub (local.get $end) (local.get $written)) (local.get $out)))
      (else (local.get $out)))))
