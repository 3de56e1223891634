// FileDrag.hpp for Windows, by the data object that Explorer itself would offer.
#include <shlobj.h>

#include "system/FileDrag.hpp"
#include "system/WindowsText.hpp"

namespace sideman {

const bool FileDrag::kNeedsMoves = false;

struct FileDrag::State {};

FileDrag::FileDrag(uintptr_t window, const std::string& path) {
    if (FAILED(OleInitialize(nullptr))) return;
    IShellItem* item = nullptr;
    IDataObject* data = nullptr;
    if (SUCCEEDED(SHCreateItemFromParsingName(wide(path).c_str(), nullptr, IID_PPV_ARGS(&item)))) {
        if (SUCCEEDED(item->BindToHandler(nullptr, BHID_DataObject, IID_PPV_ARGS(&data)))) {
            DWORD effect;
            ReleaseCapture();
            SHDoDragDrop(reinterpret_cast<HWND>(window), data, nullptr, DROPEFFECT_COPY, &effect);
            data->Release();
        }
        item->Release();
    }
    OleUninitialize();
}

FileDrag::~FileDrag() = default;
void FileDrag::move() {}
void FileDrag::drop() {}
void FileDrag::idle() {}

}  // namespace sideman
