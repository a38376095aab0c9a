#include "spawner/programs.h"

#include <fcntl.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <vector>

#include "spawner/command.h"
#include "spawner/sessions.h"

namespace mpi_ioc {
namespace {

/** For how long what has been killed is waited for. It may be stuck in the kernel, or be another user's. */
constexpr std::chrono::seconds kDying{10};

int unreadIn(int descriptor) {
  int bytes = 0;
  ioctl(descriptor, FIONREAD, &bytes);
  return bytes;
}

}  // namespace

Programs::Programs(Frames& frames)
    : frames_(frames), poller_(epoll_create1(EPOLL_CLOEXEC)), nothing_(open("/dev/null", O_RDONLY | O_CLOEXEC)) {}

void Programs::handle(const Head& head, const char* payload) {
  if (head.kind == Kind::Run) return run(head.program, payload, head.size);
  if (head.kind == Kind::End) return end(head.program);
  auto& input = programs_[head.program].input;
  (input ? *input : input.emplace()).append(payload, head.size);
}

void Programs::run(uint32_t id, const char* fields, size_t size) {
  const Command command(fields, size);
  Program& program = programs_[id];
  std::array<int, 3> theirs{nothing_, -1, -1};
  const auto openPipe = [&](int stream) {
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0) return false;
    program.ends[stream] = ends[stream == 0];
    theirs[stream] = ends[stream != 0];
    return fcntl(program.ends[stream], F_SETFL, O_NONBLOCK) == 0;
  };
  const bool hasPipes = (!program.input || openPipe(0)) && openPipe(1) && (command.joinsOutputs || openPipe(2));
  program.pid = hasPipes ? command.start({theirs[0], theirs[1], theirs[command.joinsOutputs ? 1 : 2]}) : -errno;
  for (const int end : theirs)
    if (end != nothing_ && end >= 0) close(end);
  if (program.pid < 0) {
    frames_.send(id, Kind::NotStarted, {program.pid});
    for (int& end : program.ends) closeEnd(end);
    programs_.erase(id);
    return;
  }
  running_[program.pid] = id;
  program.killAfter = std::chrono::milliseconds(command.killAfterMs);
  frames_.send(id, Kind::Started, {program.pid, program.ends[1], program.ends[2]});
  // They stay open for as long as we live, so the rank finds them however soon the program ends.
  if (command.handsOver) program.ends[1] = program.ends[2] = -1;
  for (int stream = 0; stream < 3; stream++) {
    epoll_event event{stream == 0 ? EPOLLOUT : EPOLLIN, {}};
    event.data.u64 = uint64_t{id} * 3 + stream;
    if (program.ends[stream] >= 0) epoll_ctl(poller_, EPOLL_CTL_ADD, program.ends[stream], &event);
  }
}

void Programs::serveStreams() {
  epoll_event events[16];
  const int count = epoll_wait(poller_, events, 16, 0);
  for (int index = 0; index < count; index++) serve(events[index].data.u64 / 3, events[index].data.u64 % 3);
}

size_t Programs::serve(uint32_t id, int stream) {
  Program& program = programs_.at(id);
  int& end = program.ends[stream];
  char chunk[1 << 16];
  const ssize_t count =
      stream == 0 ? write(end, &(*program.input)[program.inputSent], program.input->size() - program.inputSent)
                  : read(end, chunk, sizeof chunk);
  if (count <= 0) {
    if (count == 0 || errno != EAGAIN) closeEnd(end);
    return 0;
  }
  if (stream == 0)
    program.inputSent += count;
  else
    frames_.send(id, stream == 1 ? Kind::Stdout : Kind::Stderr, chunk, count);
  return count;
}

void Programs::closeEnd(int& end) {
  if (end < 0) return;
  // A child that is in the middle of its exec still has a copy, which would keep it among the polled.
  epoll_ctl(poller_, EPOLL_CTL_DEL, end, nullptr);
  close(end);
  end = -1;
}

void Programs::reap() {
  int status;
  for (pid_t pid; (pid = waitpid(-1, &status, WNOHANG)) > 0;) {
    const auto leader = running_.find(pid);
    if (leader == running_.end()) continue;
    const bool wasKilled = WIFSIGNALED(status);
    frames_.send(leader->second, Kind::Exited, {wasKilled ? -WTERMSIG(status) : WEXITSTATUS(status)});
    exited_.insert(leader->second);
    running_.erase(leader);
  }
  noteEmptySessions();
}

void Programs::noteEmptySessions() {
  std::set<pid_t> alive;
  for (const pid_t pid : children())
    if (running_.count(pid) == 0) alive.insert(getsid(pid));
  for (const uint32_t id : exited_) programs_.at(id).isOver |= alive.count(programs_.at(id).pid) == 0;
}

void Programs::end(uint32_t id) {
  if (programs_.count(id) > 0) ending_.insert(id);
}

void Programs::endAll() {
  // Input may have come for a program that will now never run.
  for (auto each = programs_.begin(); each != programs_.end();) {
    if (each->second.pid == 0)
      each = programs_.erase(each);
    else
      end(each++->first);
  }
}

void Programs::advance() {
  for (const uint32_t id : exited_)
    if (programs_.at(id).ends[1] < 0 && programs_.at(id).ends[2] < 0) end(id);
  // No signal tells of a process that leaves its session.
  const auto lingers = [this](uint32_t id) { return exited_.count(id) > 0 && !programs_.at(id).isOver; };
  if (std::any_of(ending_.begin(), ending_.end(), lingers)) noteEmptySessions();
  const auto now = Clock::now();
  std::map<pid_t, int> signals;
  std::vector<uint32_t> gone;
  for (const uint32_t id : ending_) {
    Program& program = programs_.at(id);
    const bool isFirst = !program.killAt;
    if (isFirst) program.killAt = now + program.killAfter;
    if (program.isOver || (exited_.count(id) > 0 && now > *program.killAt + kDying)) gone.push_back(id);
    // Again and again, since a process may just have started another group.
    else if (now >= *program.killAt)
      signals[program.pid] = SIGKILL;
    else if (isFirst)
      signals[program.pid] = SIGTERM;
  }
  signalSessions(signals);
  for (const uint32_t id : gone) report(id);
}

void Programs::report(uint32_t id) {
  Program& program = programs_.at(id);
  for (int stream = 1; stream < 3; stream++) {
    // No more than is there now, since a daemon may go on writing.
    long left = program.ends[stream] < 0 ? 0 : unreadIn(program.ends[stream]);
    for (size_t count; left > 0 && (count = serve(id, stream)) > 0;) left -= count;
  }
  for (int& end : program.ends) closeEnd(end);
  // From here on the rank's messages fail, so it knows of each whether the child has read it.
  const bool missedMessage = shutdown(kChannel, SHUT_RDWR) == 0 && unreadIn(kChannel) > 0;
  frames_.send(id, Kind::Gone, {missedMessage});
  programs_.erase(id);
  exited_.erase(id);
  ending_.erase(id);
}

}  // namespace mpi_ioc
