// What DPF needs to know. Projects find the plugin by its URI and ids, so they never change.
#pragma once

#define DISTRHO_PLUGIN_BRAND "Sideman"
#define DISTRHO_PLUGIN_NAME "Sideman"
#define DISTRHO_PLUGIN_URI "urn:sideman:listener"
#define DISTRHO_PLUGIN_CLAP_ID "sideman.listener"

// An Audio Unit's codes. A later DPF would put the brand's into the VST3's id too.
#define DISTRHO_PLUGIN_AU_TYPE aufx
#define DISTRHO_PLUGIN_BRAND_ID Sdmn
#define DISTRHO_PLUGIN_UNIQUE_ID Sdmn
#define DPF_VST3_DONT_USE_BRAND_ID

#define DISTRHO_PLUGIN_LV2_CATEGORY "lv2:AnalyserPlugin"
#define DISTRHO_PLUGIN_VST3_CATEGORIES "Fx|Analyzer"
#define DISTRHO_PLUGIN_CLAP_FEATURES "audio-effect", "analyzer", "note-detector", "stereo"

#define DISTRHO_PLUGIN_NUM_INPUTS 2
#define DISTRHO_PLUGIN_NUM_OUTPUTS 2
#define DISTRHO_PLUGIN_IS_RT_SAFE 1
#define DISTRHO_PLUGIN_WANT_LATENCY 1
#define DISTRHO_PLUGIN_WANT_MIDI_OUTPUT 1
#define DISTRHO_PLUGIN_WANT_STATE 1
#define DISTRHO_PLUGIN_WANT_FULL_STATE 1
#define DISTRHO_PLUGIN_WANT_TIMEPOS 1
#define DISTRHO_PLUGIN_MINIMUM_BUFFER_SIZE 16384  // bytes of MIDI in one LV2 block: 680 messages

#ifdef SIDEMAN_WINDOW
#define DISTRHO_PLUGIN_HAS_UI 1
// Without it the VST3 gains two hidden parameters, which would move the id of every other.
#define DISTRHO_PLUGIN_WANT_DIRECT_ACCESS 1
#define DISTRHO_UI_DEFAULT_WIDTH 1040
#define DISTRHO_UI_DEFAULT_HEIGHT 680
#define DISTRHO_UI_FILE_BROWSER 0
#define DISTRHO_UI_USE_NANOVG 1
#define DISTRHO_UI_USER_RESIZABLE 1
#else
#define DISTRHO_PLUGIN_HAS_UI 0
#endif
