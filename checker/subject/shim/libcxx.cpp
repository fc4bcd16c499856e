// What libc++ keeps in its compiled part and the engines must see: locks, threads, futures and counts. These
// definitions give the standard's meaning in terms of what is modelled, and take the place of the library's in a
// module. The file is compiled with access control off.
#include <atomic>
#include <condition_variable>
#include <future>
#include <memory>
#include <mutex>
#include <random>
#include <shared_mutex>
#include <thread>

// The names and the signatures are the libraries'.
// NOLINTBEGIN
#pragma GCC visibility push(default)
extern "C" unsigned adjusted_wait_begin(const volatile void* object) noexcept;
extern "C" void adjusted_wait_end(const volatile void* object, unsigned note, bool sleeps) noexcept;
extern "C" void adjusted_notify(const volatile void* object, std::size_t size, bool all, bool uses_object) noexcept;
// Exceptions are thrown by the tool's own runtime, which is libstdc++'s, so it must count their references too.
void hold_exception(std::exception_ptr&) noexcept asm("_ZNSt15__exception_ptr13exception_ptr9_M_addrefEv");
void drop_exception(std::exception_ptr&) noexcept asm("_ZNSt15__exception_ptr13exception_ptr10_M_releaseEv");
[[noreturn]] void throw_again(std::exception_ptr&) asm("_ZSt17rethrow_exceptionNSt15__exception_ptr13exception_ptrE");
unsigned processors() noexcept asm("_ZNSt6thread20hardware_concurrencyEv");
#pragma GCC visibility pop

namespace std {

exception_ptr::exception_ptr(const exception_ptr& other) noexcept : __ptr_(other.__ptr_) { hold_exception(*this); }
exception_ptr::~exception_ptr() noexcept { drop_exception(*this); }
exception_ptr& exception_ptr::operator=(const exception_ptr& other) noexcept {
  exception_ptr copy(other);
  std::swap(__ptr_, copy.__ptr_);
  return *this;
}
#if _LIBCPP_VERSION >= 180000
exception_ptr exception_ptr::__from_native_exception_pointer(void* thrown) noexcept {
  exception_ptr held;
  held.__ptr_ = thrown;
  hold_exception(held);
  return held;
}
#endif
void rethrow_exception(exception_ptr thrown) { throw_again(thrown); }

}  // namespace std

_LIBCPP_BEGIN_NAMESPACE_STD
namespace {

void require_success(int error, const char* what) {
  if (error != 0) __throw_system_error(error, what);
}

timespec timespec_of(chrono::nanoseconds time) {
  const auto seconds = chrono::duration_cast<chrono::seconds>(time);
  return {seconds.count(), (time - seconds).count()};
}

chrono::nanoseconds read_clock(clockid_t clock) {
  timespec now{};
  clock_gettime(clock, &now);
  return chrono::seconds(now.tv_sec) + chrono::nanoseconds(now.tv_nsec);
}

template <class Word>
void wait_while_equal(const volatile Word* word, Word old) {
  const unsigned note = adjusted_wait_begin(word);
  adjusted_wait_end(word, note, __atomic_load_n(word, __ATOMIC_RELAXED) == old);
}

/// The object that this thread is about to wait on.
thread_local const volatile void* monitored = nullptr;

pthread_mutex_t shared_pointers_lock = PTHREAD_MUTEX_INITIALIZER;
void* shared_pointers_handle = &shared_pointers_lock;

/// It is set up as the module is loaded, since a guard would order the threads that use it.
pthread_key_t thread_data;
__attribute__((constructor(200))) void make_thread_data() {
  pthread_key_create(&thread_data, [](void* data) { delete static_cast<__thread_struct*>(data); });
}

constexpr unsigned kWriter = __shared_mutex_base::__write_entered_;

}  // namespace

void mutex::lock() { require_success(pthread_mutex_lock(&__m_), "mutex lock failed"); }
bool mutex::try_lock() noexcept { return pthread_mutex_trylock(&__m_) == 0; }
void mutex::unlock() noexcept { pthread_mutex_unlock(&__m_); }

recursive_mutex::recursive_mutex() : __m_(PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP) {}
recursive_mutex::~recursive_mutex() { pthread_mutex_destroy(&__m_); }
void recursive_mutex::lock() { require_success(pthread_mutex_lock(&__m_), "recursive_mutex lock failed"); }
bool recursive_mutex::try_lock() noexcept { return pthread_mutex_trylock(&__m_) == 0; }
void recursive_mutex::unlock() noexcept { pthread_mutex_unlock(&__m_); }

// The timed and the shared locks must keep the states that their inline members expect.
timed_mutex::timed_mutex() : __locked_(false) {}
timed_mutex::~timed_mutex() { const lock_guard<mutex> last_unlock_is_over(__m_); }
void timed_mutex::lock() {
  unique_lock<mutex> guard(__m_);
  __cv_.wait(guard, [&] { return !std::exchange(__locked_, true); });
}
bool timed_mutex::try_lock() noexcept {
  const lock_guard<mutex> guard(__m_);
  return !std::exchange(__locked_, true);
}
void timed_mutex::unlock() noexcept {
  const lock_guard<mutex> guard(__m_);
  __locked_ = false;
  __cv_.notify_all();
}

__shared_mutex_base::__shared_mutex_base() : __state_(0) {}
void __shared_mutex_base::lock() {
  unique_lock<mutex> guard(__mut_);
  __gate1_.wait(guard, [&] { return __state_ < kWriter; });
  __state_ += kWriter;
  __gate2_.wait(guard, [&] { return __state_ == kWriter; });
}
bool __shared_mutex_base::try_lock() {
  const lock_guard<mutex> guard(__mut_);
  return __state_ == 0 && (__state_ = kWriter) != 0;
}
void __shared_mutex_base::unlock() {
  const lock_guard<mutex> guard(__mut_);
  __state_ -= kWriter;
  __gate1_.notify_all();
}
void __shared_mutex_base::lock_shared() {
  unique_lock<mutex> guard(__mut_);
  __gate1_.wait(guard, [&] { return __state_ < kWriter; });
  ++__state_;
}
bool __shared_mutex_base::try_lock_shared() {
  const lock_guard<mutex> guard(__mut_);
  return __state_ < kWriter && ++__state_ != 0;
}
void __shared_mutex_base::unlock_shared() {
  const lock_guard<mutex> guard(__mut_);
  if (--__state_ == kWriter) __gate2_.notify_all();
}

shared_timed_mutex::shared_timed_mutex() = default;
// Its one member, whose name differs between versions, is the same base.
#define ADJUSTED_PASS_ON(Result, name) \
  Result shared_timed_mutex::name() { return reinterpret_cast<__shared_mutex_base*>(this)->name(); }
ADJUSTED_PASS_ON(void, lock)
ADJUSTED_PASS_ON(bool, try_lock)
ADJUSTED_PASS_ON(void, unlock)
ADJUSTED_PASS_ON(void, lock_shared)
ADJUSTED_PASS_ON(bool, try_lock_shared)
ADJUSTED_PASS_ON(void, unlock_shared)

condition_variable::~condition_variable() { pthread_cond_destroy(&__cv_); }
void condition_variable::notify_one() noexcept { pthread_cond_signal(&__cv_); }
void condition_variable::notify_all() noexcept { pthread_cond_broadcast(&__cv_); }
void condition_variable::wait(unique_lock<mutex>& lock) noexcept { pthread_cond_wait(&__cv_, &lock.mutex()->__m_); }
void condition_variable::__do_timed_wait(unique_lock<mutex>& lock,
                                         chrono::time_point<chrono::system_clock, chrono::nanoseconds> end) noexcept {
  const timespec deadline = timespec_of(end.time_since_epoch());
  pthread_cond_timedwait(&__cv_, &lock.mutex()->__m_, &deadline);
}

/// The inline caller takes all ones for done.
void __call_once(volatile once_flag::_State_type& state, void* argument, void (*function)(void*)) {
  using State = once_flag::_State_type;
  constexpr State running = 1;
  constexpr State done = ~State{0};
  for (State seen = 0; !__atomic_compare_exchange_n(&state, &seen, running, false, __ATOMIC_ACQUIRE, __ATOMIC_ACQUIRE);
       seen = 0) {
    if (seen == done) return;
    wait_while_equal(&state, running);
  }
  struct Ending {
    volatile State& state;
    State next = 0;
    ~Ending() {
      __atomic_store_n(&state, next, __ATOMIC_RELEASE);
      adjusted_notify(&state, sizeof(State), true, false);
    }
  } ending{state};
  function(argument);
  ending.next = done;
}

// Later versions declare these noexcept.
constexpr bool kWaitsCannotThrow = noexcept(__cxx_atomic_notify_one(monitored));
void __cxx_atomic_notify_one(const volatile void* object) noexcept(kWaitsCannotThrow) {
  adjusted_notify(object, 1, false, false);
}
void __cxx_atomic_notify_all(const volatile void* object) noexcept(kWaitsCannotThrow) {
  adjusted_notify(object, 1, true, false);
}
__cxx_contention_t __libcpp_atomic_monitor(const volatile void* object) noexcept(kWaitsCannotThrow) {
  monitored = object;
  return static_cast<__cxx_contention_t>(adjusted_wait_begin(object));
}
void __libcpp_atomic_wait(const volatile void* object, __cxx_contention_t note) noexcept(kWaitsCannotThrow) {
  monitored = nullptr;
  adjusted_wait_end(object, static_cast<unsigned>(note), true);
}
/// For __thread/poll_with_backoff.h.
void __end_of_polling() noexcept {
  if (const volatile void* object = std::exchange(monitored, nullptr)) adjusted_wait_end(object, 0, false);
}
void __cxx_atomic_notify_one(const volatile __cxx_atomic_contention_t* word) noexcept(kWaitsCannotThrow) {
  adjusted_notify(word, 4, false, false);
}
void __cxx_atomic_notify_all(const volatile __cxx_atomic_contention_t* word) noexcept(kWaitsCannotThrow) {
  adjusted_notify(word, 4, true, false);
}
#if _LIBCPP_VERSION >= 190000
// An object of a futex's size is its own monitor, whose value the library then tests.
__cxx_contention_t __libcpp_atomic_monitor(const volatile __cxx_atomic_contention_t* word) noexcept(kWaitsCannotThrow) {
  return __cxx_atomic_load(word, memory_order_relaxed);
}
void __libcpp_atomic_wait(const volatile __cxx_atomic_contention_t* word,
                          __cxx_contention_t old) noexcept(kWaitsCannotThrow) {
  wait_while_equal(reinterpret_cast<const volatile __cxx_contention_t*>(word), old);
}
#else
// Earlier versions read it again for their test, and so can sleep on a value that has changed and changed back. That
// is no fault of the subject's, so it is waited on like any other object.
__cxx_contention_t __libcpp_atomic_monitor(const volatile __cxx_atomic_contention_t* word) noexcept(kWaitsCannotThrow) {
  return __libcpp_atomic_monitor(static_cast<const volatile void*>(word));
}
void __libcpp_atomic_wait(const volatile __cxx_atomic_contention_t* word,
                          __cxx_contention_t note) noexcept(kWaitsCannotThrow) {
  __libcpp_atomic_wait(static_cast<const volatile void*>(word), note);
}
#endif

/// A notification that is due as its thread ends.
class __thread_struct_imp {
 public:
  condition_variable& condition;
  mutex& held;
  __thread_struct_imp* earlier;
};
__thread_struct::__thread_struct() : __p_(nullptr) {}
__thread_struct::~__thread_struct() {
  while (const unique_ptr<__thread_struct_imp> due{__p_}) {
    due->condition.notify_all();
    due->held.unlock();
    __p_ = due->earlier;
  }
}
void notify_all_at_thread_exit(condition_variable& condition, unique_lock<mutex> lock) {
  if (__thread_local_data().get() == nullptr) __thread_local_data().set_pointer(new __thread_struct);
  __thread_struct_imp*& latest = __thread_local_data()->__p_;
  latest = new __thread_struct_imp{condition, *lock.release(), latest};
}
__thread_specific_ptr<__thread_struct>& __thread_local_data() {
  return reinterpret_cast<__thread_specific_ptr<__thread_struct>&>(thread_data);
}
thread::~thread() {
  if (joinable()) terminate();
}
void thread::join() {
  require_success(joinable() ? pthread_join(__t_, nullptr) : EINVAL, "thread::join failed");
  __t_ = 0;
}
void thread::detach() {
  require_success(joinable() ? pthread_detach(__t_) : EINVAL, "thread::detach failed");
  __t_ = 0;
}
unsigned thread::hardware_concurrency() noexcept { return processors(); }
void this_thread::sleep_for(const chrono::nanoseconds& time) {
  const timespec duration = timespec_of(time);
  nanosleep(&duration, nullptr);
}

chrono::steady_clock::time_point chrono::steady_clock::now() noexcept {
  return time_point(read_clock(CLOCK_MONOTONIC));
}
chrono::system_clock::time_point chrono::system_clock::now() noexcept {
  return time_point(chrono::duration_cast<duration>(read_clock(CLOCK_REALTIME)));
}
random_device::random_device(const string& /*source*/) {}
random_device::~random_device() = default;
unsigned random_device::operator()() {
  return static_cast<unsigned>(lrand48() << 1) ^ static_cast<unsigned>(lrand48());
}

// Both counts are one less than the number of their owners.
__shared_count::~__shared_count() = default;
__shared_weak_count::~__shared_weak_count() = default;
const void* __shared_weak_count::__get_deleter(const type_info& /*type*/) const noexcept { return nullptr; }
void __shared_weak_count::__release_weak() noexcept {
  if (__atomic_fetch_sub(&__shared_weak_owners_, 1, __ATOMIC_ACQ_REL) == 0) __on_zero_shared_weak();
}
__shared_weak_count* __shared_weak_count::lock() noexcept {
  long seen = __atomic_load_n(&__shared_owners_, __ATOMIC_RELAXED);
  while (seen >= 0 &&
         !__atomic_compare_exchange_n(&__shared_owners_, &seen, seen + 1, false, __ATOMIC_ACQ_REL, __ATOMIC_RELAXED)) {
  }
  return seen >= 0 ? this : nullptr;
}
__sp_mut& __get_sp_mut(const void* /*pointer*/) { return reinterpret_cast<__sp_mut&>(shared_pointers_handle); }
void __sp_mut::lock() noexcept { pthread_mutex_lock(&shared_pointers_lock); }
void __sp_mut::unlock() noexcept { pthread_mutex_unlock(&shared_pointers_lock); }

void __assoc_sub_state::__on_zero_shared() noexcept { delete this; }
void __assoc_sub_state::__execute() { __throw_future_error(future_errc::no_state); }
void __assoc_sub_state::__sub_wait(unique_lock<mutex>& guard) {
  if ((__state_ & (deferred | ready)) != deferred) return __cv_.wait(guard, [&] { return __is_ready(); });
  __state_ -= deferred;
  guard.unlock();
  __execute();
}
void __assoc_sub_state::wait() {
  unique_lock<mutex> guard(__mut_);
  __sub_wait(guard);
}
void __assoc_sub_state::copy() {
  wait();
  if (__exception_) rethrow_exception(__exception_);
}
/// With no exception, it sets the value.
void __assoc_sub_state::set_exception(exception_ptr thrown) {
  const lock_guard<mutex> guard(__mut_);
  if (__has_value()) __throw_future_error(future_errc::promise_already_satisfied);
  __exception_ = thrown;
  __state_ |= thrown ? ready : ready | __constructed;
  __cv_.notify_all();
}
void __assoc_sub_state::set_value() { set_exception(nullptr); }

namespace {

__assoc_sub_state& existing(__assoc_sub_state* state) {
  if (state == nullptr) __throw_future_error(future_errc::no_state);
  return *state;
}
void let_go(__assoc_sub_state* state) {
  if (state != nullptr) state->__release_shared();
}

}  // namespace

future<void>::future(__assoc_sub_state* state) : __state_(state) { state->__attach_future(); }
future<void>::~future() { let_go(__state_); }
void future<void>::get() { future(std::move(*this)).__state_->copy(); }
shared_future<void>::~shared_future() { let_go(__state_); }
shared_future<void>& shared_future<void>::operator=(const shared_future& other) { return *this = shared_future(other); }

promise<void>::promise() : __state_(new __assoc_sub_state) {}
promise<void>::~promise() {
  if (__state_ != nullptr && !__state_->__has_value() && __state_->use_count() > 1)
    __state_->set_exception(make_exception_ptr(future_error(make_error_code(future_errc::broken_promise))));
  let_go(__state_);
}
future<void> promise<void>::get_future() { return future<void>(&existing(__state_)); }
void promise<void>::set_value() { existing(__state_).set_value(); }
void promise<void>::set_exception(exception_ptr thrown) { existing(__state_).set_exception(thrown); }

_LIBCPP_END_NAMESPACE_STD
// NOLINTEND
