// Preloaded: prints the thread mode of each UCX worker that is asked for. With UCX_WITHOUT_THREADS set, it acts as a
// UCX built without --enable-mt, whose workers never report that they take concurrent calls.
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <ucp/api/ucp.h>

ucs_status_t ucp_worker_create(ucp_context_h context, const ucp_worker_params_t* asked, ucp_worker_h* worker) {
  static const char* const modes[] = {[UCS_THREAD_MODE_SINGLE] = "single",
                                      [UCS_THREAD_MODE_SERIALIZED] = "serialized",
                                      [UCS_THREAD_MODE_MULTI] = "multi"};
  ucp_worker_params_t given = *asked;
  if (!(given.field_mask & UCP_WORKER_PARAM_FIELD_THREAD_MODE)) given.thread_mode = UCS_THREAD_MODE_SINGLE;
  dprintf(1, "worker: %s\n", modes[given.thread_mode]);
  if (getenv("UCX_WITHOUT_THREADS") && given.thread_mode == UCS_THREAD_MODE_MULTI) {
    given.thread_mode = UCS_THREAD_MODE_SINGLE;
  }
  __typeof__(ucp_worker_create)* real = dlsym(dlopen("libucp.so.0", RTLD_LAZY), "ucp_worker_create");
  return real(context, &given, worker);
}
