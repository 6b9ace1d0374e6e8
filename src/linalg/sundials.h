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
#else
#define LG_NO_COMMUNICATOR NULL
#define LG_SILENCE_KINSOL(context, kinsol) KINSetErrFile(kinsol, NULL)
#endif

#endif
