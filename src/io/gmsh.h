/* Gmsh's mesh files: formats 2.2 and 4.1, text or binary. */
#ifndef LUGAL_IO_GMSH_H
#define LUGAL_IO_GMSH_H

#include "io/mesh_data.h"

/* Groups are Gmsh's physical tags. `data` starts as zeros; free its arena even if this fails. */
lg_status lg_read_gmsh(const char *bytes, size_t size, lg_mesh_data *data);

#endif
