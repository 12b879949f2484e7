; The C library, as far as it is modelled. A program's own definition of a name wins over the one here.
;
; Unlike LLVM's, these functions may assign to a register more than once. A thread waits by trying again, so a thread
; that never leaves a loop in this file is in a deadlock. The names that begin with `fw.lock.` take or release a lock.
;
; The primitives:
;   fw.spawn(function, argument)   starts a thread, and gives its number
;   fw.join(number)                waits for a thread, and gives its result
;   fw.exit(result), fw.halt()     end the thread, or the whole program
;   fw.thread()                    the number of this thread
;   fw.choose(count)               any number below the count; 0 is what usually happens
;   fw.allocate(size, is_zeroed), fw.free(block), fw.measure(block)
;   fw.peek(address, size), fw.poke(address, size, value)   plain accesses, also of uninitialised bytes
;   fw.assume(condition)           drops the run unless the condition holds
;   fw.fail(text)                  an assertion with this text fails
;   fw.misbehave(!"what happened"), fw.unsupported(!"what is not modelled")
;   fw.is_defined(function), fw.is_static(address)
;   fw.construct()                 calls the program's constructors

; The start and the end

@fw.name = constant [5 x i8] c"main\00"
@fw.arguments = constant [2 x ptr] [ptr @fw.name, ptr null]
@fw.handler_count = global i32 0
@fw.handlers = global [64 x { ptr, ptr }] zeroinitializer

define void @fw.start() {
  call void @fw.construct()
  call i32 @main(i32 1, ptr @fw.arguments, ptr getelementptr (ptr, ptr @fw.arguments, i64 1))
  call void @fw.finish()
  unreachable
}

define void @fw.finish() {
  %left = load atomic i32, ptr @fw.handler_count acquire
  br label %next
next:
  %is_done = icmp eq i32 %left, 0
  br i1 %is_done, label %done, label %run
run:
  %left = sub i32 %left, 1
  %entry = getelementptr { ptr, ptr }, ptr @fw.handlers, i32 %left
  %handler = load { ptr, ptr }, ptr %entry
  %function = extractvalue { ptr, ptr } %handler, 0
  %argument = extractvalue { ptr, ptr } %handler, 1
  call void %function(ptr %argument)
  br label %next
done:
  call void @fw.halt()
  unreachable
}

define i32 @fw.at_exit(ptr %function, ptr %argument) {
  %is_own = call i1 @fw.is_defined(ptr %function)
  br i1 %is_own, label %count, label %done
count:
  %at = atomicrmw add ptr @fw.handler_count, i32 1 monotonic
  %fits = icmp ult i32 %at, 64
  br i1 %fits, label %add, label %full
add:
  %entry = getelementptr { ptr, ptr }, ptr @fw.handlers, i32 %at
  %handler = insertvalue { ptr, ptr } undef, ptr %function, 0
  %handler = insertvalue { ptr, ptr } %handler, ptr %argument, 1
  store { ptr, ptr } %handler, ptr %entry
  br label %done
done:
  ret i32 0
full:
  call void @fw.unsupported(metadata !"a 65th function to run at the exit")
}

define void @fw.stop() {
  call void @fw.halt()
  unreachable
}

@exit = alias ptr, ptr @fw.finish
@_exit = alias ptr, ptr @fw.stop
@_Exit = alias ptr, ptr @fw.stop
@atexit = alias ptr, ptr @fw.at_exit
@__cxa_atexit = alias ptr, ptr @fw.at_exit

; Assertions and assumptions

define void @fw.failure(ptr %text) {
  call void @fw.fail(ptr %text)
  unreachable
}

define void @fw.abort() {
  call void @fw.fail(ptr null)
  unreachable
}

define void @fw.assert(i32 %condition) {
  switch i32 %condition, label %holds [ i32 0, label %fails ]
holds:
  ret void
fails:
  call void @fw.fail(ptr null)
  unreachable
}

define void @__VERIFIER_assume(i64 %condition) {
  call void @fw.assume(i64 %condition)
  ret void
}

define i1 @__VERIFIER_nondet_bool() {
  %choice = call i1 @fw.choose(i32 2)
  ret i1 %choice
}

; A few numbers may find a fault, but prove nothing.
define i32 @fw.some_number() {
  %choice = call i32 @fw.choose(i32 4)
  switch i32 %choice, label %tried [ i32 3, label %other ]
tried:
  ret i32 %choice
other:
  call void @fw.unsupported(metadata !"an arbitrary number other than 0, 1 and 2")
}

@__assert_fail = alias ptr, ptr @fw.failure
@__assert = alias ptr, ptr @fw.failure
@abort = alias ptr, ptr @fw.abort
@reach_error = alias ptr, ptr @fw.abort
@__VERIFIER_error = alias ptr, ptr @fw.abort
@_ZSt9terminatev = alias ptr, ptr @fw.abort
@assert = alias ptr, ptr @fw.assert
@__VERIFIER_assert = alias ptr, ptr @fw.assert
@__VERIFIER_nondet_int = alias ptr, ptr @fw.some_number
@__VERIFIER_nondet_uint = alias ptr, ptr @fw.some_number
@__VERIFIER_nondet_long = alias ptr, ptr @fw.some_number
@rand = alias ptr, ptr @fw.some_number
@random = alias ptr, ptr @fw.some_number

; What does nothing to a run

@fw.errno = thread_local global i32 0

define ptr @__errno_location() {
  ret ptr @fw.errno
}

define i32 @fw.nothing() {
  ret i32 0
}

@fflush = alias ptr, ptr @fw.nothing
@srand = alias ptr, ptr @fw.nothing
@sleep = alias ptr, ptr @fw.nothing
@usleep = alias ptr, ptr @fw.nothing
@nanosleep = alias ptr, ptr @fw.nothing
@sched_yield = alias ptr, ptr @fw.nothing
@pthread_yield = alias ptr, ptr @fw.nothing
@thrd_yield = alias ptr, ptr @fw.nothing
@pthread_detach = alias ptr, ptr @fw.nothing
@pthread_attr_init = alias ptr, ptr @fw.nothing
@pthread_attr_setstacksize = alias ptr, ptr @fw.nothing
@pthread_attr_setdetachstate = alias ptr, ptr @fw.nothing
@pthread_attr_destroy = alias ptr, ptr @fw.nothing
@pthread_mutexattr_destroy = alias ptr, ptr @fw.nothing
@pthread_rwlock_destroy = alias ptr, ptr @fw.nothing
@pthread_spin_destroy = alias ptr, ptr @fw.nothing
@sem_destroy = alias ptr, ptr @fw.nothing
@__VERIFIER_loop_bound = alias ptr, ptr @fw.nothing
@__VERIFIER_loop_begin = alias ptr, ptr @fw.nothing
@__VERIFIER_spin_start = alias ptr, ptr @fw.nothing
@__VERIFIER_spin_end = alias ptr, ptr @fw.nothing
@_ZNSt8ios_base4InitC1Ev = alias ptr, ptr @fw.nothing
@_ZNSt6thread6_StateD2Ev = alias ptr, ptr @fw.nothing

; Printing only reads its strings.

@stdout = constant ptr null
@stderr = constant ptr null

define ptr @fw.first(ptr %argument) {
  ret ptr %argument
}

define i32 @fw.print(ptr %text) {
  switch ptr %text, label %read [ ptr null, label %done ]
read:
  call i64 @fw.length(ptr %text)
  br label %done
done:
  ret i32 0
}

define i32 @fprintf(ptr %file, ptr %format, ptr %a1, ptr %a2, ptr %a3, ptr %a4, ptr %a5, ptr %a6, ptr %a7, ptr %a8, ptr %a9, ptr %a10, ptr %a11, ptr %a12) {
  call i32 @printf(ptr %format, ptr %a1, ptr %a2, ptr %a3, ptr %a4, ptr %a5, ptr %a6, ptr %a7, ptr %a8, ptr %a9, ptr %a10, ptr %a11, ptr %a12)
  ret i32 0
}

; Each conversion takes `a1`, and the other arguments move up. A string with a precision need not end, and is not read.
define i32 @printf(ptr %at, ptr %a1, ptr %a2, ptr %a3, ptr %a4, ptr %a5, ptr %a6, ptr %a7, ptr %a8, ptr %a9, ptr %a10, ptr %a11, ptr %a12) {
text:
  %is_cut = add i1 0, 0
  %byte = load i8, ptr %at
  %at = getelementptr i8, ptr %at, i64 1
  switch i8 %byte, label %text [ i8 0, label %done i8 37, label %conversion ]
conversion:
  %byte = load i8, ptr %at
  %at = getelementptr i8, ptr %at, i64 1
  switch i8 %byte, label %other [
    i8 0, label %done i8 36, label %done i8 37, label %text i8 109, label %text i8 42, label %take i8 46, label %cut
    i8 115, label %string i8 110, label %count i8 76, label %conversion i8 104, label %conversion
    i8 106, label %conversion i8 108, label %conversion i8 116, label %conversion i8 122, label %conversion
  ]
other:
  %is_letter = icmp uge i8 %byte, 65
  br i1 %is_letter, label %take, label %conversion
cut:
  %is_cut = add i1 0, 1
  br label %conversion
string:
  br i1 %is_cut, label %take, label %read
read:
  call i32 @fw.print(ptr %a1)
  br label %take
take:
  %a1 = add i64 %a2, 0
  %a2 = add i64 %a3, 0
  %a3 = add i64 %a4, 0
  %a4 = add i64 %a5, 0
  %a5 = add i64 %a6, 0
  %a6 = add i64 %a7, 0
  %a7 = add i64 %a8, 0
  %a8 = add i64 %a9, 0
  %a9 = add i64 %a10, 0
  %a10 = add i64 %a11, 0
  %a11 = add i64 %a12, 0
  %a12 = add i64 0, 0
  switch i8 %byte, label %text [ i8 42, label %conversion ]
count:
  call void @fw.unsupported(metadata !"the conversion `%n`")
done:
  ret i32 0
}

define ptr @_ZStlsISt11char_traitsIcEERSt13basic_ostreamIcT_ES5_PKc(ptr %stream, ptr %text) {
  call i32 @fw.print(ptr %text)
  ret ptr %stream
}

@puts = alias ptr, ptr @fw.print
@fputs = alias ptr, ptr @fw.print
@perror = alias ptr, ptr @fw.print
@putchar = alias ptr, ptr @fw.first
@fputc = alias ptr, ptr @fw.first
@_ZNSolsEb = alias ptr, ptr @fw.first
@_ZNSolsEs = alias ptr, ptr @fw.first
@_ZNSolsEt = alias ptr, ptr @fw.first
@_ZNSolsEi = alias ptr, ptr @fw.first
@_ZNSolsEj = alias ptr, ptr @fw.first
@_ZNSolsEl = alias ptr, ptr @fw.first
@_ZNSolsEm = alias ptr, ptr @fw.first
@_ZNSolsEx = alias ptr, ptr @fw.first
@_ZNSolsEy = alias ptr, ptr @fw.first
@_ZNSolsEf = alias ptr, ptr @fw.first
@_ZNSolsEd = alias ptr, ptr @fw.first
@_ZNSolsEPKv = alias ptr, ptr @fw.first
@_ZNSolsEPFRSoS_E = alias ptr, ptr @fw.first
@_ZStlsISt11char_traitsIcEERSt13basic_ostreamIcT_ES5_c = alias ptr, ptr @fw.first

; Memory. There is always enough.

define ptr @fw.malloc(i64 %size) {
  %block = call ptr @fw.allocate(i64 %size, i1 false)
  ret ptr %block
}

define ptr @calloc(i64 %count, i64 %size) {
  %product = call { i64, i1 } @llvm.umul.with.overflow.i64(i64 %count, i64 %size)
  %total = extractvalue { i64, i1 } %product, 0
  %overflows = extractvalue { i64, i1 } %product, 1
  %total = select i1 %overflows, i64 -1, i64 %total
  %block = call ptr @fw.allocate(i64 %total, i1 true)
  ret ptr %block
}

define ptr @fw.aligned(i64 %alignment, i64 %size) {
  %block = call ptr @fw.allocate(i64 %size, i1 false)
  ret ptr %block
}

define i32 @posix_memalign(ptr %result, i64 %alignment, i64 %size) {
  %block = call ptr @fw.allocate(i64 %size, i1 false)
  store ptr %block, ptr %result
  ret i32 0
}

define ptr @realloc(ptr %old, i64 %size) {
  %new = call ptr @fw.allocate(i64 %size, i1 false)
  switch ptr %old, label %move [ ptr null, label %done ]
move:
  %old_size = call i64 @fw.measure(ptr %old)
  %kept = call i64 @llvm.umin.i64(i64 %old_size, i64 %size)
  call ptr @fw.copy(ptr %new, ptr %old, i64 %kept)
  call void @fw.free(ptr %old)
  br label %done
done:
  ret ptr %new
}

define void @fw.delete(ptr %block) {
  switch ptr %block, label %free [ ptr null, label %done ]
free:
  call void @fw.free(ptr %block)
  br label %done
done:
  ret void
}

; The largest of 8, 4, 2 and 1 that divides both addresses, and is no more than what is left.
define i64 @fw.stride(i64 %to, i64 %from, i64 %left) {
  %zeros = call i64 @llvm.ctlz.i64(i64 %left, i1 false)
  %fitting = lshr i64 -9223372036854775808, %zeros
  %bits = or i64 %to, %from
  %bits = or i64 %bits, %fitting
  %bits = or i64 %bits, 8
  %zeros = call i64 @llvm.cttz.i64(i64 %bits, i1 false)
  %stride = shl i64 1, %zeros
  ret i64 %stride
}

; From the end, if the start of the target would overwrite the source.
define ptr @fw.copy(ptr %target, ptr %source, i64 %size) {
  %distance = sub i64 %target, %source
  %is_backward = icmp ult i64 %distance, %size
  %left = add i64 %size, 0
  br label %next
next:
  switch i64 %left, label %copy [ i64 0, label %done ]
copy:
  %at = sub i64 %size, %left
  %at = select i1 %is_backward, i64 %left, i64 %at
  %to = getelementptr i8, ptr %target, i64 %at
  %from = getelementptr i8, ptr %source, i64 %at
  %stride = call i64 @fw.stride(ptr %to, ptr %from, i64 %left)
  %back = sub i64 0, %stride
  %back = select i1 %is_backward, i64 %back, i64 0
  %to = getelementptr i8, ptr %to, i64 %back
  %from = getelementptr i8, ptr %from, i64 %back
  %value = call i64 @fw.peek(ptr %from, i64 %stride)
  call void @fw.poke(ptr %to, i64 %stride, i64 %value)
  %left = sub i64 %left, %stride
  br label %next
done:
  ret ptr %target
}

define ptr @fw.fill(ptr %target, i32 %byte, i64 %left) {
  %value = and i64 %byte, 255
  %value = mul i64 %value, 72340172838076673
  %to = getelementptr i8, ptr %target, i64 0
  br label %next
next:
  switch i64 %left, label %fill [ i64 0, label %done ]
fill:
  %stride = call i64 @fw.stride(ptr %to, i64 0, i64 %left)
  call void @fw.poke(ptr %to, i64 %stride, i64 %value)
  %to = getelementptr i8, ptr %to, i64 %stride
  %left = sub i64 %left, %stride
  br label %next
done:
  ret ptr %target
}

; Stops after so many bytes, or after one that equals `end`.
define i32 @fw.compare(ptr %a, ptr %b, i64 %left, i32 %end) {
next:
  switch i64 %left, label %compare [ i64 0, label %same ]
compare:
  %x = load i8, ptr %a
  %y = load i8, ptr %b
  %difference = sub i32 %x, %y
  switch i32 %difference, label %differ [ i32 0, label %advance ]
advance:
  %a = getelementptr i8, ptr %a, i64 1
  %b = getelementptr i8, ptr %b, i64 1
  %left = sub i64 %left, 1
  %has_ended = icmp eq i32 %x, %end
  br i1 %has_ended, label %same, label %next
differ:
  ret i32 %difference
same:
  ret i32 0
}

define i32 @memcmp(ptr %a, ptr %b, i64 %size) {
  %order = call i32 @fw.compare(ptr %a, ptr %b, i64 %size, i32 256)
  ret i32 %order
}

define i32 @strcmp(ptr %a, ptr %b) {
  %order = call i32 @fw.compare(ptr %a, ptr %b, i64 -1, i32 0)
  ret i32 %order
}

define i64 @fw.length(ptr %text) {
  %length = add i64 0, -1
  br label %next
next:
  %length = add i64 %length, 1
  %at = getelementptr i8, ptr %text, i64 %length
  %byte = load i8, ptr %at
  switch i8 %byte, label %next [ i8 0, label %done ]
done:
  ret i64 %length
}

define ptr @strcpy(ptr %target, ptr %text) {
  %size = call i64 @fw.length(ptr %text)
  %size = add i64 %size, 1
  call ptr @fw.copy(ptr %target, ptr %text, i64 %size)
  ret ptr %target
}

define i32 @abs(i32 %number) {
  %size = call i32 @llvm.abs.i32(i32 %number, i1 false)
  ret i32 %size
}

@malloc = alias ptr, ptr @fw.malloc
@_Znwm = alias ptr, ptr @fw.malloc
@_Znam = alias ptr, ptr @fw.malloc
@_ZnwmSt11align_val_t = alias ptr, ptr @fw.malloc
@_ZnamSt11align_val_t = alias ptr, ptr @fw.malloc
@aligned_alloc = alias ptr, ptr @fw.aligned
@memalign = alias ptr, ptr @fw.aligned
@free = alias ptr, ptr @fw.delete
@_ZdlPv = alias ptr, ptr @fw.delete
@_ZdaPv = alias ptr, ptr @fw.delete
@_ZdlPvm = alias ptr, ptr @fw.delete
@_ZdaPvm = alias ptr, ptr @fw.delete
@_ZdlPvSt11align_val_t = alias ptr, ptr @fw.delete
@_ZdaPvSt11align_val_t = alias ptr, ptr @fw.delete
@_ZdlPvmSt11align_val_t = alias ptr, ptr @fw.delete
@memcpy = alias ptr, ptr @fw.copy
@memmove = alias ptr, ptr @fw.copy
@memset = alias ptr, ptr @fw.fill
@strlen = alias ptr, ptr @fw.length

; Threads. A handle is one more than the thread's number, so that none is 0.

define i32 @thrd_create(ptr %handle, ptr %function, ptr %argument) {
  call void @fw.create(ptr %handle, ptr %function, ptr %argument)
  ret i32 0
}

define i32 @pthread_create(ptr %handle, ptr %attributes, ptr %function, ptr %argument) {
  call void @fw.create(ptr %handle, ptr %function, ptr %argument)
  ret i32 0
}

define void @fw.create(ptr %handle, ptr %function, ptr %argument) {
  %number = call i64 @fw.spawn(ptr %function, ptr %argument)
  %number = add i64 %number, 1
  store i64 %number, ptr %handle
  ret void
}

define i32 @fw.wait_for(i64 %handle, ptr %place, i64 %size) {
  %number = sub i64 %handle, 1
  %result = call i64 @fw.join(i64 %number)
  switch ptr %place, label %keep [ ptr null, label %done ]
keep:
  call void @fw.poke(ptr %place, i64 %size, i64 %result)
  br label %done
done:
  ret i32 0
}

define i32 @pthread_join(i64 %handle, ptr %place) {
  call i32 @fw.wait_for(i64 %handle, ptr %place, i64 8)
  ret i32 0
}

define i32 @thrd_join(i64 %handle, ptr %place) {
  call i32 @fw.wait_for(i64 %handle, ptr %place, i64 4)
  ret i32 0
}

define void @fw.leave(i64 %result) {
  call void @fw.exit(i64 %result)
  unreachable
}

define i64 @fw.handle() {
  %number = call i64 @fw.thread()
  %number = add i64 %number, 1
  ret i64 %number
}

define i32 @fw.equal(i64 %a, i64 %b) {
  %are_equal = icmp eq i64 %a, %b
  ret i32 %are_equal
}

; The word is 0 at first, 1 while the function runs, and then 2.
define i32 @fw.once(ptr %word, ptr %function) {
try:
  %outcome = cmpxchg ptr %word, i32 0, i32 1 acquire acquire
  %old = extractvalue { i32, i1 } %outcome, 0
  switch i32 %old, label %done [ i32 0, label %run i32 1, label %try ]
run:
  call void %function()
  store atomic i32 2, ptr %word release
  br label %done
done:
  ret i32 0
}

@pthread_exit = alias ptr, ptr @fw.leave
@thrd_exit = alias ptr, ptr @fw.leave
@pthread_self = alias ptr, ptr @fw.handle
@thrd_current = alias ptr, ptr @fw.handle
@pthread_equal = alias ptr, ptr @fw.equal
@thrd_equal = alias ptr, ptr @fw.equal
@pthread_once = alias ptr, ptr @fw.once
@call_once = alias ptr, ptr @fw.once

; Mutexes. The first word has the owner's handle, plus 256 for each further time that it has taken a recursive one; or
; -1 once the mutex is destroyed. As in glibc, the fifth word has the kind: 1 is recursive, and 2 checks for errors.

define i32 @fw.clear(ptr %word) {
  store i32 0, ptr %word
  ret i32 0
}

define i32 @pthread_mutexattr_settype(ptr %attributes, i32 %kind) {
  store i32 %kind, ptr %attributes
  ret i32 0
}

define i32 @pthread_mutex_init(ptr %mutex, ptr %attributes) {
  %kind = add i32 0, 0
  switch ptr %attributes, label %read [ ptr null, label %write ]
read:
  %kind = load i32, ptr %attributes
  br label %write
write:
  call i32 @fw.make_mutex(ptr %mutex, i32 %kind)
  ret i32 0
}

define i32 @mtx_init(ptr %mutex, i32 %type) {
  %kind = and i32 %type, 1
  call i32 @fw.make_mutex(ptr %mutex, i32 %kind)
  ret i32 0
}

define i32 @fw.make_mutex(ptr %mutex, i32 %kind) {
  store i32 0, ptr %mutex
  %place = getelementptr i32, ptr %mutex, i64 4
  store i32 %kind, ptr %place
  ret i32 0
}

define i32 @fw.kind(ptr %mutex) {
  %place = getelementptr i32, ptr %mutex, i64 4
  %kind = load i32, ptr %place
  ret i32 %kind
}

define i32 @fw.destroy(ptr %mutex) {
  %outcome = cmpxchg ptr %mutex, i32 0, i32 -1 monotonic monotonic
  %is_free = extractvalue { i32, i1 } %outcome, 1
  br i1 %is_free, label %done, label %busy
done:
  ret i32 0
busy:
  call void @fw.misbehave(metadata !"a mutex is destroyed that is locked, or already destroyed")
}

; Gives `busy` instead of waiting, unless that is 0.
define i32 @fw.lock.take(ptr %mutex, i32 %busy, i1 %has_kind) {
  %me = call i64 @fw.handle()
  br label %try
try:
  %outcome = cmpxchg ptr %mutex, i32 0, i32 %me acquire monotonic
  %old = extractvalue { i32, i1 } %outcome, 0
  switch i32 %old, label %taken [ i32 0, label %done i32 -1, label %destroyed ]
taken:
  %owner = and i32 %old, 255
  %is_mine = icmp eq i32 %owner, %me
  %is_mine = and i1 %is_mine, %has_kind
  br i1 %is_mine, label %again, label %wait
again:
  %kind = call i32 @fw.kind(ptr %mutex)
  switch i32 %kind, label %wait [ i32 1, label %deeper i32 2, label %checked ]
deeper:
  atomicrmw add ptr %mutex, i32 256 monotonic
  br label %done
checked:
  switch i32 %busy, label %refuse [ i32 0, label %would_deadlock ]
wait:
  switch i32 %busy, label %refuse [ i32 0, label %try ]
refuse:
  ret i32 %busy
would_deadlock:
  ret i32 35
done:
  ret i32 0
destroyed:
  call void @fw.misbehave(metadata !"a mutex is used after it was destroyed")
}

define i32 @fw.lock.release(ptr %mutex, i1 %has_kind) {
  %me = call i64 @fw.handle()
  %outcome = cmpxchg ptr %mutex, i32 %me, i32 0 release monotonic
  %is_free = extractvalue { i32, i1 } %outcome, 1
  br i1 %is_free, label %done, label %other
other:
  %old = extractvalue { i32, i1 } %outcome, 0
  %owner = and i32 %old, 255
  %is_mine = icmp eq i32 %owner, %me
  br i1 %is_mine, label %shallower, label %foreign
shallower:
  atomicrmw sub ptr %mutex, i32 256 monotonic
  br label %done
foreign:
  br i1 %has_kind, label %ask, label %wrong
ask:
  %kind = call i32 @fw.kind(ptr %mutex)
  switch i32 %kind, label %wrong [ i32 1, label %refuse i32 2, label %refuse ]
refuse:
  ret i32 1
done:
  ret i32 0
wrong:
  call void @fw.misbehave(metadata !"a thread unlocks a lock that it does not hold")
}

define i32 @fw.acquire(ptr %mutex) {
  %status = call i32 @fw.lock.take(ptr %mutex, i32 0, i1 true)
  ret i32 %status
}

define i32 @pthread_mutex_trylock(ptr %mutex) {
  %status = call i32 @fw.lock.take(ptr %mutex, i32 16, i1 true)
  ret i32 %status
}

define i32 @mtx_trylock(ptr %mutex) {
  %status = call i32 @fw.lock.take(ptr %mutex, i32 1, i1 true)
  ret i32 %status
}

define i32 @fw.unlock(ptr %mutex) {
  %status = call i32 @fw.lock.release(ptr %mutex, i1 true)
  ret i32 %status
}

define i32 @pthread_spin_lock(ptr %mutex) {
  %status = call i32 @fw.lock.take(ptr %mutex, i32 0, i1 false)
  ret i32 %status
}

define i32 @pthread_spin_trylock(ptr %mutex) {
  %status = call i32 @fw.lock.take(ptr %mutex, i32 16, i1 false)
  ret i32 %status
}

define i32 @pthread_spin_unlock(ptr %mutex) {
  %status = call i32 @fw.lock.release(ptr %mutex, i1 false)
  ret i32 %status
}

@pthread_mutex_lock = alias ptr, ptr @fw.acquire
@mtx_lock = alias ptr, ptr @fw.acquire
@pthread_mutex_unlock = alias ptr, ptr @fw.unlock
@mtx_unlock = alias ptr, ptr @fw.unlock
@pthread_mutex_destroy = alias ptr, ptr @fw.destroy
@mtx_destroy = alias ptr, ptr @fw.destroy
@pthread_mutexattr_init = alias ptr, ptr @fw.clear
@pthread_spin_init = alias ptr, ptr @fw.clear
@pthread_rwlock_init = alias ptr, ptr @fw.clear

; Read-write locks. The word counts the readers, or is the writer's handle negated.

define i32 @fw.lock.read(ptr %lock, i32 %busy) {
try:
  %old = load atomic i32, ptr %lock monotonic
  %is_written = icmp slt i32 %old, 0
  br i1 %is_written, label %wait, label %enter
enter:
  %new = add i32 %old, 1
  %outcome = cmpxchg ptr %lock, i32 %old, i32 %new acquire monotonic
  %has_entered = extractvalue { i32, i1 } %outcome, 1
  br i1 %has_entered, label %done, label %try
wait:
  switch i32 %busy, label %refuse [ i32 0, label %try ]
refuse:
  ret i32 %busy
done:
  ret i32 0
}

define i32 @fw.lock.write(ptr %lock, i32 %busy) {
  %me = call i64 @fw.handle()
  %mine = sub i32 0, %me
  br label %try
try:
  %outcome = cmpxchg ptr %lock, i32 0, i32 %mine acquire monotonic
  %has_entered = extractvalue { i32, i1 } %outcome, 1
  br i1 %has_entered, label %done, label %wait
wait:
  switch i32 %busy, label %refuse [ i32 0, label %try ]
refuse:
  ret i32 %busy
done:
  ret i32 0
}

define i32 @fw.lock.leave(ptr %lock) {
  %me = call i64 @fw.handle()
  %mine = sub i32 0, %me
  %outcome = cmpxchg ptr %lock, i32 %mine, i32 0 release monotonic
  %has_written = extractvalue { i32, i1 } %outcome, 1
  br i1 %has_written, label %done, label %reader
reader:
  %old = atomicrmw sub ptr %lock, i32 1 release
  %was_read = icmp sgt i32 %old, 0
  br i1 %was_read, label %done, label %wrong
done:
  ret i32 0
wrong:
  call void @fw.misbehave(metadata !"a thread unlocks a lock that it does not hold")
}

define i32 @pthread_rwlock_rdlock(ptr %lock) {
  %status = call i32 @fw.lock.read(ptr %lock, i32 0)
  ret i32 %status
}

define i32 @pthread_rwlock_tryrdlock(ptr %lock) {
  %status = call i32 @fw.lock.read(ptr %lock, i32 16)
  ret i32 %status
}

define i32 @pthread_rwlock_wrlock(ptr %lock) {
  %status = call i32 @fw.lock.write(ptr %lock, i32 0)
  ret i32 %status
}

define i32 @pthread_rwlock_trywrlock(ptr %lock) {
  %status = call i32 @fw.lock.write(ptr %lock, i32 16)
  ret i32 %status
}

@pthread_rwlock_unlock = alias ptr, ptr @fw.lock.leave

; A condition variable or barrier may be destroyed and freed while the threads that it has released are still on their way
; out. So each thread notes which one it is in, and destroying waits for them, as in glibc. A static one is never freed.

@fw.attended = global [64 x ptr] zeroinitializer

define void @fw.attend(ptr %object, i1 %is_inside) {
  %is_static = call i1 @fw.is_static(ptr %object)
  br i1 %is_static, label %done, label %note
note:
  %number = call i64 @fw.thread()
  %entry = getelementptr ptr, ptr @fw.attended, i64 %number
  %attended = select i1 %is_inside, ptr %object, ptr null
  store atomic ptr %attended, ptr %entry release
  br label %done
done:
  ret void
}

define void @fw.await_vacancy(ptr %object) {
  %is_static = call i1 @fw.is_static(ptr %object)
  %number = add i64 0, 0
  br i1 %is_static, label %done, label %look
look:
  %entry = getelementptr ptr, ptr @fw.attended, i64 %number
  %attended = load atomic ptr, ptr %entry acquire
  %is_inside = icmp eq ptr %attended, %object
  br i1 %is_inside, label %look, label %next
next:
  %number = add i64 %number, 1
  switch i64 %number, label %look [ i64 64, label %done ]
done:
  ret void
}

; Condition variables. The word has a bit for each thread that sleeps.

define i32 @fw.make_condition(ptr %condition) {
  store i64 0, ptr %condition
  ret i32 0
}

define i32 @fw.destroy_condition(ptr %condition) {
  %sleepers = load atomic i64, ptr %condition monotonic
  switch i64 %sleepers, label %busy [ i64 0, label %idle ]
idle:
  call void @fw.await_vacancy(ptr %condition)
  ret i32 0
busy:
  call void @fw.misbehave(metadata !"a condition variable is destroyed while a thread waits on it")
}

; A thread may also wake for no reason. That is as if it had never slept.
define i32 @fw.sleep(ptr %condition, ptr %mutex) {
  %is_spurious = call i1 @fw.choose(i32 2)
  br i1 %is_spurious, label %pass, label %check
pass:
  call i32 @fw.unlock(ptr %mutex)
  br label %wake
check:
  %number = call i64 @fw.thread()
  %fits = icmp ult i64 %number, 64
  br i1 %fits, label %enlist, label %crowded
enlist:
  %bit = shl i64 1, %number
  call void @fw.attend(ptr %condition, i1 true)
  atomicrmw or ptr %condition, i64 %bit monotonic
  call i32 @fw.unlock(ptr %mutex)
  br label %wait
wait:
  %sleepers = load atomic i64, ptr %condition monotonic
  %own = and i64 %sleepers, %bit
  switch i64 %own, label %wait [ i64 0, label %leave ]
leave:
  call void @fw.attend(ptr %condition, i1 false)
  br label %wake
wake:
  call i32 @fw.acquire(ptr %mutex)
  ret i32 0
crowded:
  call void @fw.unsupported(metadata !"a condition variable in a program of more than 64 threads")
}

; Wakes any one.
define i32 @fw.signal(ptr %condition) {
try:
  %sleepers = load atomic i64, ptr %condition monotonic
  %count = call i64 @llvm.ctpop.i64(i64 %sleepers)
  switch i64 %count, label %pick [ i64 0, label %done ]
pick:
  %passed = call i64 @fw.choose(i64 %count)
  %rest = add i64 %sleepers, 0
  br label %next
next:
  %lowest = sub i64 0, %rest
  %lowest = and i64 %lowest, %rest
  %rest = xor i64 %rest, %lowest
  %passed = sub i64 %passed, 1
  switch i64 %passed, label %next [ i64 -1, label %wake ]
wake:
  %others = xor i64 %sleepers, %lowest
  %outcome = cmpxchg ptr %condition, i64 %sleepers, i64 %others monotonic monotonic
  %has_woken = extractvalue { i64, i1 } %outcome, 1
  br i1 %has_woken, label %done, label %try
done:
  ret i32 0
}

define i32 @fw.broadcast(ptr %condition) {
  atomicrmw xchg ptr %condition, i64 0 monotonic
  ret i32 0
}

@pthread_cond_init = alias ptr, ptr @fw.make_condition
@cnd_init = alias ptr, ptr @fw.make_condition
@_ZNSt18condition_variableC1Ev = alias ptr, ptr @fw.make_condition
@pthread_cond_destroy = alias ptr, ptr @fw.destroy_condition
@cnd_destroy = alias ptr, ptr @fw.destroy_condition
@_ZNSt18condition_variableD1Ev = alias ptr, ptr @fw.destroy_condition
@pthread_cond_wait = alias ptr, ptr @fw.sleep
@cnd_wait = alias ptr, ptr @fw.sleep
@pthread_cond_signal = alias ptr, ptr @fw.signal
@cnd_signal = alias ptr, ptr @fw.signal
@_ZNSt18condition_variable10notify_oneEv = alias ptr, ptr @fw.signal
@pthread_cond_broadcast = alias ptr, ptr @fw.broadcast
@cnd_broadcast = alias ptr, ptr @fw.broadcast
@_ZNSt18condition_variable10notify_allEv = alias ptr, ptr @fw.broadcast

; Barriers. The first eight bytes have a bit for each thread that waits. The next word has their number once all are there.

define i32 @pthread_barrier_init(ptr %barrier, ptr %attributes, i32 %count) {
  switch i32 %count, label %make [ i32 0, label %invalid ]
make:
  store i64 0, ptr %barrier
  %place = getelementptr i32, ptr %barrier, i64 2
  store i32 %count, ptr %place
  ret i32 0
invalid:
  ret i32 22
}

define i32 @pthread_barrier_destroy(ptr %barrier) {
  call void @fw.await_vacancy(ptr %barrier)
  %place = getelementptr i32, ptr %barrier, i64 2
  store i32 0, ptr %place
  ret i32 0
}

define i32 @pthread_barrier_wait(ptr %barrier) {
  %place = getelementptr i32, ptr %barrier, i64 2
  %count = load i32, ptr %place
  switch i32 %count, label %check [ i32 0, label %unmade ]
check:
  %number = call i64 @fw.thread()
  %fits = icmp ult i64 %number, 64
  br i1 %fits, label %meet, label %crowded
meet:
  call void @fw.attend(ptr %barrier, i1 true)
  %status = call i32 @fw.meet(ptr %barrier, i64 %count, i64 %number)
  call void @fw.attend(ptr %barrier, i1 false)
  ret i32 %status
crowded:
  call void @fw.unsupported(metadata !"a barrier in a program of more than 64 threads")
unmade:
  call void @fw.misbehave(metadata !"a barrier is used that was never initialised, or was destroyed")
}

; The last to arrive gets -1.
define i32 @fw.meet(ptr %barrier, i64 %count, i64 %number) {
  %ticket = mul i64 %count, 64
  %ticket = add i64 %ticket, %number
  %others = atomicrmw arrive ptr %barrier, i64 %ticket acq_rel
  %present = call i64 @llvm.ctpop.i64(i64 %others)
  %missing = sub i64 %count, %present
  %bit = shl i64 1, %number
  switch i64 %missing, label %wait [ i64 1, label %last ]
wait:
  %waiting = load atomic i64, ptr %barrier acquire
  %own = and i64 %waiting, %bit
  switch i64 %own, label %wait [ i64 0, label %done ]
done:
  ret i32 0
last:
  ret i32 -1
}

; Semaphores

define i32 @sem_init(ptr %semaphore, i32 %is_shared, i32 %count) {
  store i32 %count, ptr %semaphore
  ret i32 0
}

define i32 @sem_post(ptr %semaphore) {
  atomicrmw add ptr %semaphore, i32 1 release
  ret i32 0
}

define i32 @sem_wait(ptr %semaphore) {
  call i32 @fw.decrease(ptr %semaphore, i1 true)
  ret i32 0
}

define i32 @sem_trywait(ptr %semaphore) {
  %status = call i32 @fw.decrease(ptr %semaphore, i1 false)
  ret i32 %status
}

define i32 @fw.decrease(ptr %semaphore, i1 %waits) {
try:
  %old = load atomic i32, ptr %semaphore monotonic
  switch i32 %old, label %take [ i32 0, label %empty ]
take:
  %new = sub i32 %old, 1
  %outcome = cmpxchg ptr %semaphore, i32 %old, i32 %new acquire monotonic
  %has_taken = extractvalue { i32, i1 } %outcome, 1
  br i1 %has_taken, label %done, label %try
empty:
  br i1 %waits, label %try, label %refuse
refuse:
  store i32 11, ptr @fw.errno
  ret i32 -1
done:
  ret i32 0
}

; C++, as libstdc++ has it

@__libc_single_threaded = constant i8 0

; `std::call_once` leaves its function here.
@_ZSt11__once_call = thread_local global ptr null
@_ZSt15__once_callable = thread_local global ptr null

define void @__once_proxy() {
  %function = load ptr, ptr @_ZSt11__once_call
  call void %function()
  ret void
}

; The first byte of the guard of a static variable says that it is ready, and the second that a thread has begun.
define i32 @__cxa_guard_acquire(ptr %guard) {
  %begun = getelementptr i8, ptr %guard, i64 1
  %outcome = cmpxchg ptr %begun, i8 0, i8 1 monotonic monotonic
  %is_first = extractvalue { i8, i1 } %outcome, 1
  br i1 %is_first, label %first, label %wait
first:
  ret i32 1
wait:
  %is_ready = load atomic i8, ptr %guard acquire
  switch i8 %is_ready, label %done [ i8 0, label %wait ]
done:
  ret i32 0
}

define void @__cxa_guard_release(ptr %guard) {
  store atomic i8 1, ptr %guard release
  ret void
}

; std::thread hands over an object, whose second virtual function deletes it and whose third runs it.
define void @_ZNSt6thread15_M_start_threadESt10unique_ptrINS_6_StateESt14default_deleteIS1_EEPFvvE(ptr %thread, ptr %owner) {
  %object = load ptr, ptr %owner
  store ptr null, ptr %owner
  call void @fw.create(ptr %thread, ptr @fw.run_object, ptr %object)
  ret void
}

define void @fw.run_object(ptr %object) {
  %table = load ptr, ptr %object
  %functions = load [3 x ptr], ptr %table
  %run = extractvalue [3 x ptr] %functions, 2
  %delete = extractvalue [3 x ptr] %functions, 1
  call void %run(ptr %object)
  call void %delete(ptr %object)
  ret void
}

define void @_ZNSt6thread4joinEv(ptr %thread) {
  %handle = load i64, ptr %thread
  call i32 @fw.wait_for(i64 %handle, ptr null, i64 0)
  store i64 0, ptr %thread
  ret void
}

define void @_ZNSt6thread6detachEv(ptr %thread) {
  store i64 0, ptr %thread
  ret void
}

define void @_ZNSt18condition_variable4waitERSt11unique_lockISt5mutexE(ptr %condition, ptr %holder) {
  %mutex = load ptr, ptr %holder
  call i32 @fw.sleep(ptr %condition, ptr %mutex)
  ret void
}
