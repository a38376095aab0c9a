#include "library/imports.h"

#include <link.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>
#include <cstring>

namespace mpi_ioc {
namespace {

struct Redirection {
  const char* name;
  void* replacement;
  bool complete;
};

const Elf64_Phdr* Segment(const dl_phdr_info& object, Elf64_Word type) {
  for (int i = 0; i < object.dlpi_phnum; i++) {
    if (object.dlpi_phdr[i].p_type == type) return &object.dlpi_phdr[i];
  }
  return nullptr;
}

// An entry of the object's dynamic section, or 0.
uintptr_t Entry(const dl_phdr_info& object, Elf64_Sxword tag) {
  const Elf64_Phdr* dynamic = Segment(object, PT_DYNAMIC);
  if (!dynamic) return 0;
  for (auto* entry = reinterpret_cast<const Elf64_Dyn*>(object.dlpi_addr + dynamic->p_vaddr); entry->d_tag; entry++) {
    if (entry->d_tag == tag) return entry->d_un.d_val;
  }
  return 0;
}

// Some loaders turn a table's offset into its address, and some do not.
template <typename Row>
const Row* Table(const dl_phdr_info& object, Elf64_Sxword tag) {
  const uintptr_t place = Entry(object, tag);
  return reinterpret_cast<const Row*>(place && place < object.dlpi_addr ? object.dlpi_addr + place : place);
}

// The loader makes the whole pages of the RELRO segment read-only once it has filled them in.
bool Overwrite(const dl_phdr_info& object, uintptr_t slot, void* value) {
  if (*reinterpret_cast<void**>(slot) == value) return true;
  const uintptr_t page_bytes = sysconf(_SC_PAGESIZE);
  auto page_of = [page_bytes](uintptr_t address) { return address & ~(page_bytes - 1); };
  const Elf64_Phdr* relro = Segment(object, PT_GNU_RELRO);
  const bool read_only = relro && slot >= page_of(object.dlpi_addr + relro->p_vaddr) &&
                         slot < page_of(object.dlpi_addr + relro->p_vaddr + relro->p_memsz);
  void* page = reinterpret_cast<void*>(page_of(slot));
  if (read_only && mprotect(page, page_bytes, PROT_READ | PROT_WRITE) != 0) return false;
  *reinterpret_cast<void**>(slot) = value;
  if (read_only) mprotect(page, page_bytes, PROT_READ);
  return true;
}

void RedirectTable(const dl_phdr_info& object, Elf64_Sxword table_tag, Elf64_Sxword size_tag, Redirection& wanted) {
  const auto* relocations = Table<Elf64_Rela>(object, table_tag);
  const auto* symbols = Table<Elf64_Sym>(object, DT_SYMTAB);
  const auto* names = Table<char>(object, DT_STRTAB);
  if (!relocations || !symbols || !names) return;
  const size_t count = Entry(object, size_tag) / sizeof(Elf64_Rela);
  // Those that name no symbol come first, and are the most by far.
  const size_t first = table_tag == DT_RELA ? Entry(object, DT_RELACOUNT) : 0;
  for (size_t i = first; i < count; i++) {
    const Elf64_Sym& symbol = symbols[ELF64_R_SYM(relocations[i].r_info)];
    if (symbol.st_shndx != SHN_UNDEF || std::strcmp(names + symbol.st_name, wanted.name) != 0) continue;
    if (!Overwrite(object, object.dlpi_addr + relocations[i].r_offset, wanted.replacement)) wanted.complete = false;
  }
}

}  // namespace

bool RedirectImports(const char* name, void* replacement) {
  Redirection wanted{name, replacement, true};
  auto visit = [](dl_phdr_info* object, size_t, void* wanted) {
    RedirectTable(*object, DT_JMPREL, DT_PLTRELSZ, *static_cast<Redirection*>(wanted));
    // Code compiled with -fno-plt has its calls here.
    RedirectTable(*object, DT_RELA, DT_RELASZ, *static_cast<Redirection*>(wanted));
    return 0;
  };
  dl_iterate_phdr(visit, &wanted);
  return wanted.complete;
}

}  // namespace mpi_ioc
