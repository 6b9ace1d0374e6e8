/* The differences between SUNDIALS 6 and 7. */
#ifndef LUGAL_LINALG_SUNDIALS_H
#define LUGAL_LINALG_SUNDIALS_H

#include <kinsol/kinsol.h>
#include <sundials/sundials_config.h>
#include <sundials/sundials_linearsolver.h>
#include <sundials/sundials_matrix.h>
#include <sundials/sundials_nvector.h>

#if SUNDIALS_VERSION_MAJOR >= 7
#define LG_NO_COMMUNICATOR SUN_COMM_NULL
#define LG_SILENCE_KINSOL(context, kinsol) SUNContext_ClearErrHandlers(context)
#define LG_SILENCE_ARKODE(context, memory) SUNContext_ClearErrHandlers(context)
#else
#define LG_NO_COMMUNICATOR NULL
#define LG_SILENCE_KINSOL(context, kinsol) KINSetErrFile(kinsol, NULL)
#define LG_SILENCE_ARKODE(context, memory) ERKStepSetErrFile(memory, NULL)
#endif

/* From 7.1 on, most of ERKStep's functions are ARKODE's own. */
#if 100 * SUNDIALS_VERSION_MAJOR + SUNDIALS_VERSION_MINOR >= 701
#define LG_ERK(name) ARKode##name
#else
#define LG_ERK(name) ERKStep##name
#endif

#endif
