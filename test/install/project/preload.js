console.log("the project's preload ran");
