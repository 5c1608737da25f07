// A Vulkan driver that passes everything on to Mesa's AMD one, RADV, but for the calls that need a card.
// With RADV_FORCE_FAMILY, RADV compiles for a card that is not there, but has no memory, fences or queue for it.
// These stand-ins are just enough for Dawn and wgpu to open the device, and to compile for it as for the card itself.
#define VK_NO_PROTOTYPES
#include <dlfcn.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vulkan.h>

static PFN_vkGetDeviceProcAddr radv_device_function;

static void *radv_export(const char *name) {
  return dlsym(dlopen("libvulkan_radeon.so", RTLD_NOW), name);
}

static VkResult succeed(void) {
  return VK_SUCCESS;
}

static VkResult create_handle(VkDevice device, const void *info, const void *allocator, uint64_t *handle) {
  static uint64_t count;
  *handle = ++count;
  return VK_SUCCESS;
}

// All work is always done.
static VkResult read_counter(VkDevice device, VkSemaphore semaphore, uint64_t *value) {
  *value = INT64_MAX;
  return VK_SUCCESS;
}

// There is one kind of memory, which is the host's and suits every use.
static void describe_memory(VkPhysicalDevice device, VkPhysicalDeviceMemoryProperties *memory) {
  *memory = (VkPhysicalDeviceMemoryProperties){
      .memoryTypeCount = 1,
      .memoryTypes = {{VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT | VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT |
                       VK_MEMORY_PROPERTY_HOST_COHERENT_BIT}},
      .memoryHeapCount = 1,
      .memoryHeaps = {{1ull << 33, VK_MEMORY_HEAP_DEVICE_LOCAL_BIT}},
  };
}

static void describe_need(VkDevice device, VkBuffer buffer, VkMemoryRequirements *need) {
  ((PFN_vkGetBufferMemoryRequirements)radv_device_function(device, "vkGetBufferMemoryRequirements"))(device, buffer, need);
  need->memoryTypeBits = 1;
}

static VkResult allocate(VkDevice device, const VkMemoryAllocateInfo *info, const void *allocator, void **memory) {
  *memory = calloc(1, info->allocationSize);
  return *memory ? VK_SUCCESS : VK_ERROR_OUT_OF_DEVICE_MEMORY;
}

static VkResult map(VkDevice device, char *memory, VkDeviceSize offset, VkDeviceSize size, VkFlags flags, void **mapped) {
  *mapped = memory + offset;
  return VK_SUCCESS;
}

static PFN_vkVoidFunction device_function(VkDevice device, const char *name);

static const struct {
  const char *name;
  void *function;
} STAND_INS[] = {
    {"vkGetDeviceProcAddr", device_function},
    {"vkGetPhysicalDeviceMemoryProperties", describe_memory},
    {"vkGetBufferMemoryRequirements", describe_need},
    {"vkAllocateMemory", allocate},
    {"vkMapMemory", map},
    {"vkCreateFence", create_handle},
    {"vkCreateSemaphore", create_handle},
    {"vkGetSemaphoreCounterValue", read_counter},
    {"vkGetSemaphoreCounterValueKHR", read_counter},
    {"vkBindBufferMemory", succeed},
    {"vkUnmapMemory", succeed},
    {"vkFreeMemory", succeed},
    {"vkUpdateDescriptorSets", succeed},
    {"vkBeginCommandBuffer", succeed},
    {"vkEndCommandBuffer", succeed},
    {"vkFreeCommandBuffers", succeed},
    {"vkDestroyCommandPool", succeed},
    {"vkDestroyDevice", succeed},
    {"vkDestroyInstance", succeed},
    {"vkDestroyFence", succeed},
    {"vkDestroySemaphore", succeed},
    {"vkGetFenceStatus", succeed},
    {"vkResetFences", succeed},
    {"vkWaitForFences", succeed},
    {"vkWaitSemaphores", succeed},
    {"vkWaitSemaphoresKHR", succeed},
    {"vkQueueSubmit", succeed},
    {"vkQueueWaitIdle", succeed},
    {"vkDeviceWaitIdle", succeed},
};

static PFN_vkVoidFunction stand_in_or(PFN_vkVoidFunction own, const char *name) {
  if (own && strncmp(name, "vkCmd", 5) == 0) return (PFN_vkVoidFunction)succeed;
  for (size_t i = 0; own && i < sizeof STAND_INS / sizeof *STAND_INS; i++)
    if (strcmp(name, STAND_INS[i].name) == 0) return STAND_INS[i].function;
  return own;
}

static PFN_vkVoidFunction device_function(VkDevice device, const char *name) {
  return stand_in_or(radv_device_function(device, name), name);
}

VkResult vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t *version) {
  VkResult (*negotiate)(uint32_t *) = radv_export(__func__);
  return negotiate(version);
}

PFN_vkVoidFunction vk_icdGetInstanceProcAddr(VkInstance instance, const char *name) {
  PFN_vkGetInstanceProcAddr instance_function = radv_export(__func__);
  if (instance) radv_device_function = (PFN_vkGetDeviceProcAddr)instance_function(instance, "vkGetDeviceProcAddr");
  return stand_in_or(instance_function(instance, name), name);
}
