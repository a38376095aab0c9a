// Another process of a shared host: stranger USER CALLS SOCKET. It calls the socket so often, and prints how often it
// got through. Of every three calls it closes one, writes to one and closes it, and leaves one open for a while.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

int main(int argc, char** argv) {
  if (argc != 4 || setuid(atoi(argv[1])) != 0) return 1;
  struct sockaddr_un address = {AF_UNIX, ""};
  strncpy(address.sun_path, argv[3], sizeof address.sun_path - 1);
  int through = 0;
  int kept[200] = {0};
  for (int call = 0; call < atoi(argv[2]); call++) {
    const int fd = socket(AF_UNIX, SOCK_SEQPACKET, 0);
    through += connect(fd, (struct sockaddr*)&address, sizeof address) == 0;
    if (call % 3 == 1) send(fd, "\0\0\0\0\0\0\0", 8, MSG_NOSIGNAL);
    int* slot = &kept[call / 3 % 200];
    if (call % 3 != 2) {
      close(fd);
    } else {
      if (*slot) close(*slot);
      *slot = fd;
    }
  }
  printf("%d", through);
  return 0;
}
