// The functions that have no hook, by name. Whatever is on no list is unseen.
#include "checker/subject/imports.hpp"

#include <dlfcn.h>
#include <fnmatch.h>

#include <filesystem>

#include "checker/subject/intercepted.hpp"
#include "checker/x86_64/gates.hpp"

namespace adjusted {
namespace {

/// Patterns as for a shell, separated by spaces.
constexpr std::string_view kHarmless =
    // Exceptions and types. An exception lies outside the subject's memory, and only the library touches its header.
    "_Unwind_* __cxa_allocate_exception __cxa_free_exception __cxa_throw __cxa_rethrow __cxa_begin_catch "
    "__cxa_end_catch "
    "__cxa_get_exception_ptr __cxa_init_primary_exception __cxa_call_unexpected __cxa_call_terminate "
    "__cxa_pure_virtual "
    "__cxa_deleted_virtual __cxa_bad_* __cxa_throw_bad_array_new_length __cxa_current_exception_type __cxa_finalize "
    "__gcc_personality_v0 __dynamic_cast __stack_chk_fail _ZSt*__throw_* "
    "_ZSt*uncaught_exception* _ZSt17current_exceptionv _ZSt17rethrow_exception* _ZNSt15__exception_ptr* "
    "_ZNKSt15__exception_ptr* "
    "_ZNSt*_errorC[12]* _ZNSt*_errorD[012]Ev _ZNSt16invalid_argument* _ZNSt12out_of_range* _ZNSt9exceptionD* "
    "_ZNSt*bad_*D[012]Ev "
    "_ZNKSt*4whatEv _ZNSt16nested_exceptionD* _ZSt15future_categoryv _ZNSt3_V2*_categoryEv "
    "_ZNSt13__future_base12_Result_base* "
    "__once_proxy _ZNKSt9type_info* "
    "_ZNSt3__1*__throw_* _ZNSt3__1*_errorC[12]* _ZNSt3__1*_errorD[012]Ev _ZNSt3__1*_categoryEv _ZNSt*bad_*C[12]Ev "
    "_ZNSt3__112__next_primeEm _ZNSt3__18ios_base4Init* _ZNSt3__16locale7classicEv _ZNSt3__13pmr*_resourceEv "
    // They have no state, or pass on to what is modelled.
    "_ZNSaI* _Zn[wa]m* _Zd[la]Pv* _ZNSt3pmr19new_delete_resourceEv _ZNSt3pmr20get_default_resourceEv "
    "_ZNSt3pmr20null_memory_resourceEv _ZNSt3pmr15memory_resourceD* _ZNSt13random_device7_M_init* "
    "_ZNSt13random_device7_M_fini* "
    "_ZNKSt13random_device13_M_getentropyEv _ZNSt6thread6_StateD[012]Ev _ZNSt8ios_base4Init* "
    "_ZNKSt5ctypeIcE13_M_widen_initEv _ZNSt6locale7classicEv bsearch abs labs llabs div ldiv lldiv ffs ffsl ffsll "
    "isalnum isalpha isblank iscntrl isdigit isgraph islower isprint ispunct isspace isupper isxdigit tolower toupper "
    "isw* tow* "
    "__ctype_* hton[ls] ntoh[ls] __errno_location strerror difftime ldexp* scalbn* __isnan* __isinf* "
    // They ask about the process or the machine.
    "getenv secure_getenv getpid getppid getuid geteuid getpagesize sysconf __sysconf get_nprocs get_nprocs_conf "
    "getauxval isatty fileno "
    "clock_getres pthread_equal pthread_mutexattr_* pthread_condattr_* pthread_rwlockattr_* pthread_attr_* "
    "pthread_barrierattr_* thrd_equal "
    "sigemptyset sigfillset sigaddset setbuf setvbuf getopt getopt_long __posix_getopt "
    // They print, and pass no pointer to the subject's memory.
    "putchar putc fputc fflush ferror clearerr flockfile funlockfile "
    // The compiler's arithmetic.
    "__[a-z]*[sdtx][ifc][234] __fix* __float* __cpu_indicator_init "
    // TBB's, which only throw or answer a question.
    "_ZN3tbb6detail2r115throw_exception* _ZN3tbb6detail2r117assertion_failure* _ZN3tbb6detail2r115cache_line_sizeEv "
    "_ZN3tbb6detail2r117is_tbbmalloc_usedEv ";

/// They keep no state of their own that matters, and reach only what their arguments point to.
constexpr std::string_view kWatched =
    "sscanf vsscanf __isoc*_sscanf __isoc*_vsscanf swprintf vswprintf strftime wcsftime gmtime_r localtime_r mktime "
    "timegm "
    "ctime_r asctime_r strptime strtok_r strsep strcoll strxfrm strverscmp strcasestr strerror_r __xpg_strerror_r wcs* "
    "mbrtowc mbtowc wcrtomb "
    "wctomb mbstowcs rand_r random_r srandom_r initstate_r [ejn]rand48 *rand48_r frexp* modf* sincos* remquo* "
    "lgamma*_r nan nanf "
    "inet_pton inet_ntop swab lfind lsearch insque remque sched_getaffinity ";

/// Those of the C++ library that change its own variables, or wait in the kernel.
constexpr std::string_view kUnseenInLibstdcxx =
    "_ZNSt6locale6global* _ZNSt3pmr20set_default_resource* _ZSt13set_terminate* _ZSt15set_new_handler* _ZNSt6thread* "
    "_ZNSt10filesystem* _ZNSt13__future_base13_State_baseV211_Make_ready* "
    "_ZN9__gnu_cxx*pool* "
    "_ZNSt11this_thread* ";

/// The same for libc++. The synchronisation that shim/libcxx.cpp does not define is here too.
constexpr std::string_view kUnseenInLibcxx =
    "*6locale6global* *20set_default_resource* *__fs10filesystem* *mutex* *thread* *condition_variable* *future* "
    "*promise* *__assoc_* *atomic* *barrier* *shared_*count* *synchronized_pool* *random_device* *nested_exception* ";

bool listed(std::string_view patterns, std::string_view name) {
  const std::string whole(name);
  for (std::size_t end = 0; (end = patterns.find(' ')) != std::string_view::npos; patterns.remove_prefix(end + 1)) {
    if (fnmatch(std::string(patterns.substr(0, end)).c_str(), whole.c_str(), 0) == 0) return true;
  }
  return false;
}

}  // namespace

bool is_standard_library(std::string_view library) {
  return listed(
      "libc.so* libm.so* libmvec.so* libstdc++.so* libc++.so* libc++abi.so* libunwind.so* libgcc_s.so* ld-linux* ",
      library);
}

Treatment treatment_of(std::string_view name, std::string_view library) {
  if (name.starts_with("__wrap_") || name.starts_with("__tsan_") || name.starts_with("adjusted_") ||
      intercepted().contains(name))
    return Treatment::modelled;
  if (listed(kHarmless, name)) return Treatment::harmless;
  if (listed(kWatched, name) && is_standard_library(library)) return Treatment::watched;
  if (library.starts_with("libm.so") || library.starts_with("libmvec.so")) return Treatment::harmless;
  if (library.starts_with("libc++")) return listed(kUnseenInLibcxx, name) ? Treatment::unseen : Treatment::watched;
  return library.starts_with("libstdc++.so") && !listed(kUnseenInLibstdcxx, name) ? Treatment::watched
                                                                                  : Treatment::unseen;
}

ForeignFunction function_at(Address code, std::string_view name) {
  Dl_info found{};
  // A call of what is no code is left to crash.
  if (is_in_harness(code) || dladdr(pointer_to<const std::byte>(code), &found) == 0)
    return {std::string(name), "", Treatment::modelled};
  if (name.empty() && found.dli_sname != nullptr) name = found.dli_sname;
  const std::string library = std::filesystem::path(found.dli_fname).filename();
  const Treatment treatment = treatment_of(name, library);
  // A pointer that the linker did not see leads to the real function, and not to its hook.
  return {std::string(name), library, treatment == Treatment::modelled ? Treatment::unseen : treatment};
}

}  // namespace adjusted
