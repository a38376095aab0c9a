// Just enough of a library of the standard ABI to be identified. The compiler is given MAJOR and VERSION.
#include <string.h>

int MPI_Abi_get_version(int* major, int* minor) {
  *major = MAJOR;
  *minor = 0;
  return 0;
}

int MPI_Get_library_version(char* text, int* length) {
  *length = strlen(strcpy(text, VERSION));
  return 0;
}
